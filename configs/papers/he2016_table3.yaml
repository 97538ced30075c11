title: "He et al. 2016, Table III: features on Indian Pines"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - fTEMD finds nine modes; the paper reports five.
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - cMTL is solved exactly, not by a fixed number of gradient steps.
  - The SVM gets the best sum of modes, as in the paper, which does not name its sums. Here that is the first 6 (fTEMD, 2D-EMD) or 5 (1D-EMD).
  - The paper states neither the modes of 1D-EMD nor the window over which 3D-WT averages, so both were searched too.
dataset: indian_pines
sampling: {per_class: 10}
trials: 10
seed: 0
classifier: cmtl
methods:
  fTEMD + cMTL:
    features: ftemd
    published: {oa: 94.37, aa: 93.92, kappa: 93.57}
  Spec + cMTL:
    features: spectral
    classifier: {method: cmtl, gamma: 0.125, lambda: 0.01}
    published: {oa: 72.72, aa: 75.03, kappa: 68.87}
  1D-EMD + cMTL:
    features: {method: emd1d, max_modes: 1}
    classifier: {method: cmtl, gamma: 4, lambda: 0.01}
    published: {oa: 82.09, aa: 82.00, kappa: 79.58}
  2D-EMD + cMTL:
    features: emd2d
    published: {oa: 85.67, aa: 85.33, kappa: 83.70}
  3D-WT + cMTL:
    features: {method: dwt3d, window: 15}
    classifier: {method: cmtl, gamma: 0.0078125, lambda: 0.01}
    published: {oa: 88.33, aa: 88.53, kappa: 86.71}
  fTEMD + SVM:
    features: {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: &svm {method: svm, C: 60, gamma: 0.25}
    published: {oa: 85.70, aa: 86.76, kappa: 83.79}
  Spec + SVM:
    features: spectral
    classifier: *svm
    published: {oa: 60.82, aa: 66.74, kappa: 56.20}
  1D-EMD + SVM:
    features: {method: emd1d, output: sum, max_modes: 5, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.125}
    published: {oa: 73.17, aa: 75.45, kappa: 69.39}
  2D-EMD + SVM:
    features: {method: emd2d, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 2}
    published: {oa: 75.19, aa: 77.71, kappa: 71.92}
  3D-WT + SVM:
    features: {method: dwt3d, window: 19}
    classifier: {method: svm, C: 60, gamma: 1}
    published: {oa: 78.47, aa: 81.17, kappa: 75.54}
