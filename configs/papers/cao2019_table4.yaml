title: "Cao et al. 2019, Table 4: synthetic noise on Pavia University"
notes:
  - All 103 bands are used; the paper removes some noisy ones and does not say which.
  - The MRF's weight is fixed; the paper's code picks it by test accuracy in every trial.
  - No spectrum is standardised, so the methods differ by their denoising alone.
  - The paper gives no parameters for the other denoisers.
  - GLSSTV is left out, because the sources at hand do not define it fully.
  - The paper's column without added noise has a config of its own, cao2019_table4_clean.
dataset:
  name: pavia_university
  noise: {kind: gaussian, seed: 0}
sampling: {ratio: 0.01}
trials: 20
seed: 0
classifier: rf
smoothing: mrf
methods:
  MoGLRMF:
    features: {method: moglrmf, standardise: false}
    published:
      - {at: {dataset.noise.kind: gaussian}, oa: 79.69}
      - {at: {dataset.noise.kind: stripes}, oa: 79.75}
      - {at: {dataset.noise.kind: deadlines}, oa: 79.45}
      - {at: {dataset.noise.kind: impulse}, oa: 78.48}
  Noisy:
    features: spectral
    published:
      - {at: {dataset.noise.kind: gaussian}, oa: 69.48}
      - {at: {dataset.noise.kind: stripes}, oa: 71.50}
      - {at: {dataset.noise.kind: deadlines}, oa: 71.25}
      - {at: {dataset.noise.kind: impulse}, oa: 70.98}
  Low-Rank:
    features: {method: lowrank, standardise: false}
    published:
      - {at: {dataset.noise.kind: gaussian}, oa: 76.59}
      - {at: {dataset.noise.kind: stripes}, oa: 75.48}
      - {at: {dataset.noise.kind: deadlines}, oa: 75.82}
      - {at: {dataset.noise.kind: impulse}, oa: 74.34}
  GLSSTV:
    implemented: false
    published:
      - {at: {dataset.noise.kind: gaussian}, oa: 76.98}
      - {at: {dataset.noise.kind: stripes}, oa: 77.12}
      - {at: {dataset.noise.kind: deadlines}, oa: 77.29}
      - {at: {dataset.noise.kind: impulse}, oa: 76.20}
  NMoGLRMF:
    features: {method: nmoglrmf, standardise: false}
    published:
      - {at: {dataset.noise.kind: gaussian}, oa: 77.19}
      - {at: {dataset.noise.kind: stripes}, oa: 77.36}
      - {at: {dataset.noise.kind: deadlines}, oa: 77.48}
      - {at: {dataset.noise.kind: impulse}, oa: 76.36}
sweep:
  dataset.noise.kind: [gaussian, stripes, deadlines, impulse]
