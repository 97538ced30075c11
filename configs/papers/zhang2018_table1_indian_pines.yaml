title: "Zhang et al. 2018, Tables I to III on Indian Pines"
notes:
  - The paper does not use Indian Pines, so there are no published figures; on its three scenes S3FSE ranks first.
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
dataset:
  name: indian_pines
  classes: [2, 3, 5, 6, 8, 10, 11, 12, 14, 15]
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: svm
methods:
  S3FSE: {projection: s3fse}
  Baseline: {}
  SPCA: {projection: spca}
  SDA: {projection: sda}
  CNFE: {implemented: false}
  DNP: {implemented: false}
  CoLGP: {projection: colgp}
  MFC: {projection: mfc}
