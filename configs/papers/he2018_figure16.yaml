title: "He et al. 2018, figure 16: each profile alone on Indian Pines"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - sllMTL minimises the penalised form of equation 5, whose exact constraint has no solution.
  - Each band is scaled by rank before the morphology; the paper names no scaling.
  - The paper prints no accuracies; its best profile is the opening with a cube of side 17, and its worst the closing with a ball of side 5.
dataset: indian_pines
sampling: {ratio: 0.01, min_per_class: 2}
trials: 10
seed: 0
classifier: {method: sllmtl, early_exit: true}
features: mp3d
sweep:
  features.sizes: [5, 9, 13, 17, 21]
  features.shapes: [cube, ball]
  features.operations: [opening, closing]
