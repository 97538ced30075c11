title: "Zhang et al. 2018, Tables I to III on Indian Pines"
notes:
  - The paper does not use Indian Pines, so there are no published figures; on its three scenes S3FSE ranks first.
  - The SVM's C and γ and S3FSE's α and β are tuned by cross-validation in each trial, as in the paper. α and β each take five of the paper's ten values.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations. Their open settings are cross-validated too, on grids of our own.
dataset:
  name: indian_pines
  classes: [2, 3, 5, 6, 8, 10, 11, 12, 14, 15]
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: {method: svm, tune: {C: [100, 50, 10, 1], gamma: [1, 0.1, 10, 100]}}
methods:
  S3FSE:
    projection: {method: s3fse, tune: {alpha: [0.1, 1e-3, 10, 1e-5, 1e3], beta: [0.1, 1, 0.01, 10, 1e-4]}}
  Baseline: {}
  SPCA:
    projection: {method: spca, tune: {density: [0.25, 0.1, 0.5, 0.05]}}
  SDA:
    projection: {method: sda, tune: {lambda: [0.01, 0.001, 0.1], gamma: [0.1, 0.01, 1]}}
  CNFE: {implemented: false}
  DNP: {implemented: false}
  CoLGP: {projection: colgp}
  MFC:
    projection: {method: mfc, tune: {r: [10, 2], ridge: [1, 0.1, 10]}}
