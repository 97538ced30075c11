# The first method is the reference of McNemar's test, so this run also gives the scene's part of figure 14.
title: "He et al. 2018, Table 5 and figure 14: Pavia University"
notes:
  - The test pixels are the 40,002 of the fixed split; the paper's class accuracies fit all 42,776 labelled pixels.
  - sllMTL minimises the penalised form of equation 5, whose exact constraint has no solution.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - With linear kernels and equal weights, SVMCK is the SVM on the stacked profiles, so the two differ only by rounding.
  - EMP uses squares and discs of 3D-MP's sizes, and 3D-DWT averages Haar magnitudes over the window that did best; the paper states neither.
dataset: pavia_university
sampling:
  ratio: 0.01
  min_per_class: 2
  train_mask: ../../datasets/TRpavia_fixed.mat
  test_mask: ../../datasets/TSpavia_fixed.mat
trials: 10
seed: 0
features: {method: mp3d, sizes: [3, 5, 9, 13, 17]}
classifier: {method: sllmtl, early_exit: true}
methods:
  3D-MP + sllMTL3:
    published: {oa: 78.62, aa: 85.05, kappa: 73.02}
  Spec + sllMTL3:
    features: {method: spectral, scale: minmax}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 67.79, aa: 65.08, kappa: 58.03}
  EMP + sllMTL3:
    features: {method: emp, sizes: [3, 5, 9, 13, 17]}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 74.45, aa: 80.86, kappa: 67.42}
  3D-DWT + sllMTL3:
    features: {method: dwt3d, window: 15}
    classifier: {method: sllmtl, tau: 3e-4, early_exit: true}
    published: {oa: 74.73, aa: 81.10, kappa: 67.54}
  3D-MP + SVM:
    classifier: {method: svm, kernel: linear, C: 60}
    published: {oa: 71.39, aa: 74.68, kappa: 62.68}
  3D-MP + SVMCK:
    classifier: {method: svmck, kernel: linear, C: 60}
    published: {oa: 73.82, aa: 79.48, kappa: 66.36}
  3D-MP + MTL:
    classifier: {method: mtl, lambda: 0.01, early_exit: true}
    published: {oa: 74.71, aa: 76.71, kappa: 66.74}
  3D-MP + sllMTL1:
    classifier: {method: sllmtl, lambda: 0, beta: 0, early_exit: true}
    published: {oa: 75.14, aa: 83.49, kappa: 68.67}
  3D-MP + sllMTL2:
    classifier: {method: sllmtl, beta: 0, early_exit: true}
    published: {oa: 76.43, aa: 84.07, kappa: 70.02}
