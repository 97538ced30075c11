title: Accuracy against training size on Indian Pines

dataset: indian_pines
sampling: {per_class: 10}
trials: 5
seed: 0

methods:
  Diffusion: {features: diffusion, classifier: kernel_ridge, smoothing: diffusion}
  3D-MP + sllMTL: {features: mp3d, classifier: {method: sllmtl, early_exit: true}}
  Spectra + SVM: {features: spectral, classifier: svm}
  Position: {classifier: position}

sweep:
  sampling.per_class: [2, 3, 5, 10, 15]
