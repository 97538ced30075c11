title: "He et al. 2018, figure 15: λ and β on Indian Pines"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - sllMTL minimises the penalised form of equation 5, whose exact constraint has no solution.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - The grid takes four of the paper's twelve values of each weight, and adds λ = 10, the default here.
  - The paper plots these accuracies and prints none.
dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0
features: {method: mp3d, sizes: [5, 9, 13, 17, 21]}
classifier: {method: sllmtl, early_exit: true}
sweep:
  classifier.lambda: [0.01, 0.1, 0.5, 1, 10]
  classifier.beta: [0.01, 0.1, 0.5, 1]
