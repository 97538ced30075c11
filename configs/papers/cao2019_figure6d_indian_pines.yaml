title: "Cao et al. 2019, Figure 6(d): MRF weight, Indian Pines"
notes:
  - The paper tries μ = 200, 100, 50 and 10, and finds 100 best. In its code, the weight is 100 / μ.
  - The paper runs this on Pavia University only.
  - MoGLRMF ends by standardising each spectrum, which the paper does not mention.
dataset: indian_pines
sampling: {ratio: 0.05}
trials: 20
seed: 0
features: moglrmf
classifier: rf
smoothing: mrf
methods:
  MoGLRMF + RF: {}
sweep:
  smoothing.weight: [0.5, 1, 2, 10]
