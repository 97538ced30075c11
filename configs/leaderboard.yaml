title: Every paper's method on the same splits of Indian Pines
notes:
  - Each method runs with its defaults, which were chosen on this scene (for Multiscale, among others), on seeds from 1000. sllMTL also has `early_exit`.
  - MoGLRMF standardises each spectrum, and 3D-MP scales each band by rank; the papers name no scaling.

dataset: indian_pines
trials: 10
seed: 0

methods:
  Multiscale (ours, the default): {features: multiscale, classifier: kernel_blend, smoothing: diffusion}
  Diffusion (ours, earlier): {features: diffusion, classifier: kernel_ridge, smoothing: diffusion}
  3D-MP + sllMTL: {features: mp3d, classifier: {method: sllmtl, early_exit: true}}
  fTEMD + cMTL: {features: ftemd, classifier: cmtl}
  SMTJSRC: {features: [spectral, gabor, emap], classifier: smtjsrc}
  S3FSE + SVM: {features: [spectral, gabor, dmp], projection: s3fse, classifier: svm}
  MoGLRMF + RF + MRF: {features: moglrmf, classifier: rf, smoothing: mrf}
  Spectra + SVM: {features: spectral, classifier: svm}
  Position: {classifier: position}

sweep:
  sampling:
    - {ratio: 0.01, min_per_class: 2}
    - {per_class: 10}
    - {per_class: 5}
    - {per_class: 10, strategy: blocks}
