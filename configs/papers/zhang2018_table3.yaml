# No labels are public for this scene. Supply the 1400 x 512 x 102 ROSIS Pavia city image (not the
# catalogue's Pavia centre), and a raster of its six classes.
title: "Zhang et al. 2018, Table III: Pavia city"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
dataset:
  cube: ../../datasets/pavia_city.tif
  labels: ../../datasets/pavia_city_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: svm
methods:
  S3FSE: {projection: s3fse, published: {oa: 94.68, kappa: 93.51}}
  Baseline: {published: {oa: 90.51, kappa: 89.00}}
  SPCA: {projection: spca, published: {oa: 91.76, kappa: 89.96}}
  SDA: {projection: sda, published: {oa: 90.90, kappa: 88.91}}
  CNFE: {implemented: false, published: {oa: 90.36, kappa: 88.27}}
  DNP: {implemented: false, published: {oa: 93.41, kappa: 91.97}}
  CoLGP: {projection: colgp, published: {oa: 92.96, kappa: 91.43}}
  MFC: {projection: mfc, published: {oa: 93.17, kappa: 91.67}}
