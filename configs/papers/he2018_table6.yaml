# The first method is the reference of McNemar's test, so this run also gives the scene's part of figure 14.
title: "He et al. 2018, Table 6 and figure 14: Salinas"
notes:
  - sllMTL minimises the penalised form of equation 5, whose exact constraint has no solution.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - With linear kernels and equal weights, SVMCK is the SVM on the stacked profiles, so the two differ only by rounding.
  - EMP uses squares and discs of 3D-MP's sizes, and 3D-DWT averages Haar magnitudes over the window that did best; the paper states neither.
dataset: salinas
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0
features: {method: mp3d, sizes: [5, 9, 13, 17, 21]}
classifier: {method: sllmtl, early_exit: true}
methods:
  3D-MP + sllMTL3:
    published: {oa: 96.64, aa: 98.37, kappa: 96.25}
  Spec + sllMTL3:
    features: {method: spectral, scale: minmax}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 90.67, aa: 94.35, kappa: 89.57}
  EMP + sllMTL3:
    features: {method: emp, sizes: [5, 9, 13, 17, 21]}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 94.54, aa: 96.76, kappa: 93.93}
  3D-DWT + sllMTL3:
    features: {method: dwt3d, window: 15}
    classifier: {method: sllmtl, tau: 3e-4, early_exit: true}
    published: {oa: 94.80, aa: 96.71, kappa: 94.20}
  3D-MP + SVM:
    classifier: {method: svm, kernel: linear, C: 60}
    published: {oa: 92.33, aa: 95.10, kappa: 91.45}
  3D-MP + SVMCK:
    classifier: {method: svmck, kernel: linear, C: 60}
    published: {oa: 93.34, aa: 95.67, kappa: 92.59}
  3D-MP + MTL:
    classifier: {method: mtl, lambda: 0.01, early_exit: true}
    published: {oa: 94.66, aa: 96.24, kappa: 94.05}
  3D-MP + sllMTL1:
    classifier: {method: sllmtl, lambda: 0, beta: 0, early_exit: true}
    published: {oa: 94.43, aa: 96.39, kappa: 93.79}
  3D-MP + sllMTL2:
    classifier: {method: sllmtl, beta: 0, early_exit: true}
    published: {oa: 95.46, aa: 97.33, kappa: 94.94}
