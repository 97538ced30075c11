title: "Cao et al. 2019, Table 4: synthetic noise on Indian Pines"
notes:
  - The paper runs this on Pavia University only, so nothing is published for this scene.
  - The MRF's weight is fixed; the paper's code picks it by test accuracy in every trial.
  - No spectrum is standardised, so the methods differ by their denoising alone.
  - The paper gives no parameters for the other denoisers.
  - GLSSTV is left out, because the sources at hand do not define it fully.
  - The paper's column without added noise has a config of its own, cao2019_table4_clean_indian_pines.
dataset:
  name: indian_pines
  noise: {kind: gaussian, seed: 0}
sampling: {ratio: 0.01}
trials: 20
seed: 0
classifier: rf
smoothing: mrf
methods:
  MoGLRMF:
    features: {method: moglrmf, standardise: false}
  Noisy:
    features: spectral
  Low-Rank:
    features: {method: lowrank, standardise: false}
  GLSSTV:
    implemented: false
  NMoGLRMF:
    features: {method: nmoglrmf, standardise: false}
sweep:
  dataset.noise.kind: [gaussian, stripes, deadlines, impulse]
