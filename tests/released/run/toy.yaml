dataset: {cube: cube.npy, labels: labels.npy}
sampling: {per_class: 4}
trials: 1
methods:
  PCA: {features: {method: pca, components: 2}, classifier: {method: svm, tune: {C: [1, 10]}}}
  Regions: {classifier: lda, smoothing: {method: superpixel_vote, superpixels: 4}}
  Diffusion: {features: {method: diffusion, lambdas: [3]}, classifier: kernel_ridge, smoothing: diffusion}
