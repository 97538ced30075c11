title: "The default method from polygons: Indian Pines, every pixel of the training blocks"
dataset: indian_pines
sampling: {strategy: blocks, block_size: 10, buffer: 3}
trials: 3
seed: 0
methods:
  Multiscale: {features: multiscale, classifier: kernel_blend, smoothing: diffusion}
  Diffusion: {features: diffusion, classifier: kernel_ridge, smoothing: diffusion}
  Spectra + SVM: {features: spectral, classifier: svm}
  Position: {features: spectral, classifier: position}
