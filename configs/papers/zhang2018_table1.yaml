# No labels are public for this scene. Supply the 307 x 307 x 187 HYDICE Urban image, and a raster
# of its six classes.
title: "Zhang et al. 2018, Table I: HYDICE Urban"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
dataset:
  cube: ../../datasets/hydice_urban.tif
  labels: ../../datasets/hydice_urban_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: svm
methods:
  S3FSE: {projection: s3fse, published: {oa: 95.13, kappa: 94.05}}
  Baseline: {published: {oa: 86.73, kappa: 83.85}}
  SPCA: {projection: spca, published: {oa: 91.07, kappa: 89.09}}
  SDA: {projection: sda, published: {oa: 92.36, kappa: 90.67}}
  CNFE: {implemented: false, published: {oa: 88.55, kappa: 86.03}}
  DNP: {implemented: false, published: {oa: 92.54, kappa: 90.88}}
  CoLGP: {projection: colgp, published: {oa: 93.15, kappa: 91.63}}
  MFC: {projection: mfc, published: {oa: 92.51, kappa: 90.86}}
