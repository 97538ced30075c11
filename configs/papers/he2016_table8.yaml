title: "He et al. 2016, Table VIII: classifiers on Salinas"
notes:
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - The sum of the first six modes stands for the paper's best sum, which it does not name.
  - cMTL is solved exactly, and MTL and SADL by ADMM.
  - KSOMP, KcdSRC and SADL follow the definitions in docs/methods/he.md; their papers' full texts were not at hand.
  - NRJSR is left out, because the sources at hand do not define it fully.
dataset: salinas
sampling: {per_class: 10}
trials: 10
seed: 0
features: ftemd
methods:
  cMTL:
    classifier: cmtl
    published: {oa: 96.25, aa: 98.49, kappa: 95.83}
  SVM:
    features: &sum {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.25}
    published: {oa: 87.63, aa: 93.07, kappa: 86.32}
  SVMCK:
    classifier: {method: svmck, C: 60, gamma: 0.5}
    published: {oa: 89.03, aa: 93.95, kappa: 87.82}
  KSOMP:
    features: *sum
    classifier: {method: ksomp, window: 9, gamma: 4}
    published: {oa: 93.09, aa: 96.67, kappa: 92.32}
  KcdSRC:
    features: *sum
    classifier: {method: kcdsrc, gamma: 0.0078125}
    published: {oa: 90.86, aa: 94.87, kappa: 89.84}
  SADL:
    features: *sum
    classifier: {method: sadl, atoms: 160}
    published: {oa: 94.37, aa: 97.66, kappa: 93.74}
  NRJSR:
    implemented: false
    published: {oa: 94.61, aa: 97.77, kappa: 94.00}
  MTL:
    classifier: {method: mtl, groups: classes, kernel: rbf, gamma: 0.25, lambda: 0.01, normalise: zscore, early_exit: true}
    published: {oa: 94.06, aa: 97.53, kappa: 93.40}
