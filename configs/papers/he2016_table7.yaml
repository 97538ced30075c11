title: "He et al. 2016, Table VII: classifiers on Pavia University"
notes:
  - Each method's parameters were chosen by the same kind of grid search, on other splits of Indian Pines; the paper tunes them and does not say on which pixels.
  - The sum of the first six modes stands for the paper's best sum, which it does not name.
  - cMTL is solved exactly, and MTL and SADL by ADMM.
  - KSOMP, KcdSRC and SADL follow the definitions in docs/methods/he.md; their papers' full texts were not at hand.
  - NRJSR is left out, because the sources at hand do not define it fully.
dataset: pavia_university
sampling:
  per_class: 10
  train_mask: ../../datasets/TRpavia_fixed.mat
  test_mask: ../../datasets/TSpavia_fixed.mat
trials: 10
seed: 0
features: ftemd
methods:
  cMTL:
    classifier: cmtl
    published: {oa: 88.00, aa: 92.19, kappa: 84.21}
  SVM:
    features: &sum {method: ftemd, output: sum, max_modes: 6, residue: false}
    classifier: {method: svm, C: 60, gamma: 0.25}
    published: {oa: 82.38, aa: 85.50, kappa: 76.60}
  SVMCK:
    classifier: {method: svmck, C: 60, gamma: 0.5}
    published: {oa: 82.93, aa: 86.23, kappa: 77.43}
  KSOMP:
    features: *sum
    classifier: {method: ksomp, window: 5, gamma: 4}
    published: {oa: 84.60, aa: 83.19, kappa: 79.72}
  KcdSRC:
    features: *sum
    classifier: {method: kcdsrc, gamma: 0.0078125}
    published: {oa: 84.29, aa: 88.53, kappa: 79.37}
  SADL:
    features: *sum
    classifier: {method: sadl, atoms: 160}
    published: {oa: 85.72, aa: 89.48, kappa: 81.20}
  NRJSR:
    implemented: false
    published: {oa: 86.01, aa: 86.48, kappa: 81.61}
  MTL:
    classifier: {method: mtl, groups: classes, kernel: rbf, gamma: 0.25, lambda: 0.01, normalise: zscore, early_exit: true}
    published: {oa: 85.01, aa: 88.32, kappa: 80.26}
