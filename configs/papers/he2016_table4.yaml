title: "He et al. 2016, Table IV: features on Pavia University"
notes:
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - cMTL is solved exactly, not by a fixed number of gradient steps.
  - The SVM gets the best sum of modes, as in the paper, which does not name its sums. Here that is the first 6 (fTEMD, 2D-EMD) or 5 (1D-EMD).
  - The paper states neither the modes of 1D-EMD nor the window over which 3D-WT averages, so both were searched too.
dataset: pavia_university
sampling:
  per_class: 10
  train_mask: ../../datasets/TRpavia_fixed.mat
  test_mask: ../../datasets/TSpavia_fixed.mat
trials: 10
seed: 0
classifier: cmtl
methods:
  fTEMD + cMTL:
    features: ftemd
    published: {oa: 88.00, aa: 92.19, kappa: 84.21}
  Spec + cMTL:
    features: spectral
    classifier: {method: cmtl, gamma: 0.125, lambda: 0.01}
    published: {oa: 72.05, aa: 81.26, kappa: 64.26}
  1D-EMD + cMTL:
    features: {method: emd1d, max_modes: 1}
    classifier: {method: cmtl, gamma: 4, lambda: 0.01}
    published: {oa: 78.01, aa: 83.40, kappa: 71.31}
  2D-EMD + cMTL:
    features: emd2d
    published: {oa: 80.13, aa: 85.54, kappa: 74.00}
  3D-WT + cMTL:
    features: {method: dwt3d, window: 15}
    classifier: {method: cmtl, gamma: 0.0078125, lambda: 0.01}
    published: {oa: 83.85, aa: 87.10, kappa: 78.60}
  fTEMD + SVM:
    features: {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: &svm {method: svm, C: 60, gamma: 0.25}
    published: {oa: 82.38, aa: 85.50, kappa: 76.60}
  Spec + SVM:
    features: spectral
    classifier: *svm
    published: {oa: 66.63, aa: 76.32, kappa: 58.22}
  1D-EMD + SVM:
    features: {method: emd1d, output: sum, max_modes: 5, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.125}
    published: {oa: 73.83, aa: 78.99, kappa: 65.95}
  2D-EMD + SVM:
    features: {method: emd2d, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 2}
    published: {oa: 75.72, aa: 81.00, kappa: 68.24}
  3D-WT + SVM:
    features: {method: dwt3d, window: 19}
    classifier: {method: svm, C: 60, gamma: 1}
    published: {oa: 77.27, aa: 82.33, kappa: 70.13}
