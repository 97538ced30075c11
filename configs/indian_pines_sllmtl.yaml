title: 3D-MP and sllMTL on Indian Pines
notes:
  - Published figures are from He et al. 2018 (doi:10.3390/rs10020322), Table 4.
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - sllMTL solves the penalised form of the paper's model. Its settings were chosen on this scene, on seeds from 1000.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - On plain spectra, neither sllMTL nor an SVM comes near the published 68.54.

dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0

features: {method: mp3d, sizes: [5, 9, 13, 17, 21]}
classifier: {method: sllmtl, early_exit: true}

methods:
  3D-MP + sllMTL:
    published: {oa: 88.55, aa: 89.81, kappa: 86.90}
  3D-MP + SVM:
    classifier: {method: svm, kernel: linear, C: 60}
    published: {oa: 81.35, aa: 80.90, kappa: 78.73}
  Spectra + sllMTL:
    features: {method: spectral, scale: minmax}
    classifier: {method: sllmtl, tau: 1e-4, early_exit: true}
    published: {oa: 68.54, aa: 59.84, kappa: 63.92}
