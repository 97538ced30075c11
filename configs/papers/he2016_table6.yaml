title: "He et al. 2016, Table VI: classifiers on Indian Pines"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - fTEMD finds nine modes; the paper reports five.
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - The sum of the first six modes stands for the paper's best sum, which it does not name.
  - cMTL is solved exactly, and MTL and SADL by ADMM.
  - KSOMP, KcdSRC and SADL follow the definitions in docs/methods/he.md; their papers' full texts were not at hand.
  - NRJSR is left out, because the sources at hand do not define it fully.
dataset: indian_pines
sampling: {per_class: 10}
trials: 10
seed: 0
features: ftemd
methods:
  cMTL:
    classifier: cmtl
    published: {oa: 94.37, aa: 93.92, kappa: 93.57}
  SVM:
    features: &sum {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.25}
    published: {oa: 85.70, aa: 86.76, kappa: 83.79}
  SVMCK:
    classifier: {method: svmck, C: 60, gamma: 0.5}
    published: {oa: 86.96, aa: 87.86, kappa: 85.17}
  KSOMP:
    features: *sum
    classifier: {method: ksomp, window: 9, gamma: 4}
    published: {oa: 88.31, aa: 83.08, kappa: 86.70}
  KcdSRC:
    features: *sum
    classifier: {method: kcdsrc, gamma: 0.0078125}
    published: {oa: 87.36, aa: 87.12, kappa: 85.65}
  SADL:
    features: *sum
    classifier: {method: sadl, atoms: 160}
    published: {oa: 89.94, aa: 90.44, kappa: 88.53}
  NRJSR:
    implemented: false
    published: {oa: 91.02, aa: 87.68, kappa: 89.75}
  MTL:
    classifier: {method: mtl, groups: classes, kernel: rbf, gamma: 0.25, lambda: 0.01, normalise: zscore, early_exit: true}
    published: {oa: 89.61, aa: 89.79, kappa: 88.17}
