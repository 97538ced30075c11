title: "Diffusion: Indian Pines, 1% of the labels"
dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0
methods:
  Diffusion: {features: diffusion, classifier: kernel_ridge, smoothing: diffusion}
  3D-MP + sllMTL: {features: mp3d, classifier: {method: sllmtl, early_exit: true}, published: {oa: 88.55}}
  Spectral SVM: {features: spectral, classifier: svm}
  Position: {features: spectral, classifier: position}
