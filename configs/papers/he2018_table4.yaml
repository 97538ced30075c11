# The first method is the reference of McNemar's test, so this run also gives the scene's part of figure 14.
title: "He et al. 2018, Table 4 and figure 14: Indian Pines"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - sllMTL minimises the penalised form of equation 5, whose exact constraint has no solution.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - With linear kernels and equal weights, SVMCK is the SVM on the stacked profiles, so the two differ only by rounding.
  - EMP uses squares and discs of 3D-MP's sizes, and 3D-DWT averages Haar magnitudes over the window that did best; the paper states neither.
dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0
features: {method: mp3d, sizes: [5, 9, 13, 17, 21]}
classifier: {method: sllmtl, early_exit: true}
methods:
  3D-MP + sllMTL3:
    published: {oa: 88.55, aa: 89.81, kappa: 86.90}
  Spec + sllMTL3:
    features: {method: spectral, scale: minmax}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 68.54, aa: 59.84, kappa: 63.92}
  EMP + sllMTL3:
    features: {method: emp, sizes: [5, 9, 13, 17, 21]}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 85.40, aa: 85.25, kappa: 83.28}
  3D-DWT + sllMTL3:
    features: {method: dwt3d, window: 15}
    classifier: {method: sllmtl, tau: 3e-4, early_exit: true}
    published: {oa: 85.84, aa: 85.77, kappa: 83.79}
  3D-MP + SVM:
    classifier: {method: svm, kernel: linear, C: 60}
    published: {oa: 81.35, aa: 80.90, kappa: 78.73}
  3D-MP + SVMCK:
    classifier: {method: svmck, kernel: linear, C: 60}
    published: {oa: 83.11, aa: 84.97, kappa: 80.76}
  3D-MP + MTL:
    classifier: {method: mtl, lambda: 0.01, early_exit: true}
    published: {oa: 84.62, aa: 81.32, kappa: 82.35}
  3D-MP + sllMTL1:
    classifier: {method: sllmtl, lambda: 0, beta: 0, early_exit: true}
    published: {oa: 84.07, aa: 83.71, kappa: 81.73}
  3D-MP + sllMTL2:
    classifier: {method: sllmtl, beta: 0, early_exit: true}
    published: {oa: 86.93, aa: 86.20, kappa: 85.00}
