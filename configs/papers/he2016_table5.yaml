title: "He et al. 2016, Table V: features on Salinas"
notes:
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - cMTL is solved exactly, not by a fixed number of gradient steps.
  - The SVM gets the best sum of modes, as in the paper, which does not name its sums. Here that is the first 6 (fTEMD, 2D-EMD) or 5 (1D-EMD).
  - The paper states neither the modes of 1D-EMD nor the window over which 3D-WT averages, so both were searched too.
dataset: salinas
sampling: {per_class: 10}
trials: 10
seed: 0
classifier: cmtl
methods:
  fTEMD + cMTL:
    features: ftemd
    published: {oa: 96.25, aa: 98.49, kappa: 95.83}
  Spec + cMTL:
    features: spectral
    classifier: {method: cmtl, gamma: 0.125, lambda: 0.01}
    published: {oa: 88.17, aa: 94.78, kappa: 86.88}
  1D-EMD + cMTL:
    features: {method: emd1d, max_modes: 1}
    classifier: {method: cmtl, gamma: 4, lambda: 0.01}
    published: {oa: 91.21, aa: 96.33, kappa: 90.24}
  2D-EMD + cMTL:
    features: emd2d
    published: {oa: 92.01, aa: 96.32, kappa: 91.11}
  3D-WT + cMTL:
    features: {method: dwt3d, window: 15}
    classifier: {method: cmtl, gamma: 0.0078125, lambda: 0.01}
    published: {oa: 93.30, aa: 97.21, kappa: 92.56}
  fTEMD + SVM:
    features: {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: &svm {method: svm, C: 60, gamma: 0.25}
    published: {oa: 87.63, aa: 93.07, kappa: 86.32}
  Spec + SVM:
    features: spectral
    classifier: *svm
    published: {oa: 80.27, aa: 90.48, kappa: 78.25}
  1D-EMD + SVM:
    features: {method: emd1d, output: sum, max_modes: 5, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.125}
    published: {oa: 81.98, aa: 91.02, kappa: 80.10}
  2D-EMD + SVM:
    features: {method: emd2d, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 2}
    published: {oa: 83.01, aa: 90.71, kappa: 81.22}
  3D-WT + SVM:
    features: {method: dwt3d, window: 19}
    classifier: {method: svm, C: 60, gamma: 1}
    published: {oa: 84.12, aa: 91.42, kappa: 82.44}
