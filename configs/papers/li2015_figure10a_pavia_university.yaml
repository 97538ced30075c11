title: "Li et al. 2015, Figure 10(a): λ, Pavia University"
notes:
  - Our views are scaled to unit length. The paper does not state its scaling, so its curve may lie at other values of this parameter.
dataset: pavia_university
sampling: {per_class: 10}
trials: 10
seed: 0
features: [spectral, gabor, emap]
classifier: smtjsrc
methods:
  SMTJSRC: {}
sweep:
  classifier.lambda: [0.000001, 0.00001, 0.0001, 0.001, 0.01, 0.1, 1, 10]
