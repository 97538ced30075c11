# No labels are public for this scene. Supply the 250 x 307 x 191 crop of the HYDICE Washington DC Mall
# image, and a raster of its seven classes.
title: "Li et al. 2015, Figure 10(b): η, Washington DC"
notes:
  - Our views are scaled to unit length. The paper does not state its scaling, so its curve may lie at other values of this parameter.
dataset:
  cube: ../../datasets/washington_dc_crop.tif
  labels: ../../datasets/washington_dc_crop_gt.tif
sampling: {per_class: 10}
trials: 10
seed: 0
features: [spectral, gabor, emap]
classifier: smtjsrc
methods:
  SMTJSRC: {}
sweep:
  classifier.eta: [0.00001, 0.0001, 0.001, 0.01, 0.1, 1]
