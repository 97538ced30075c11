title: λ and β of sllMTL on Indian Pines
notes:
  - After figure 15 of He et al. 2018 (doi:10.3390/rs10020322), on a grid that suits the penalised model.

dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 3
seed: 0

features: mp3d
classifier: {method: sllmtl, early_exit: true}

sweep:
  classifier.lambda: [0, 1, 3, 10, 30]
  classifier.beta: [0, 0.01, 0.1, 1]
