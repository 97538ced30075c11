title: The neural networks on the leaderboard's splits of Indian Pines
notes:
  - Each network runs with its defaults, on the first three of the leaderboard's ten splits.
  - A network gets no validation labels, and keeps its last weights.

dataset: indian_pines
trials: 3
seed: 0

methods:
  SSFTT: {classifier: ssftt}
  SSRN: {classifier: ssrn}
  HybridSN: {classifier: hybridsn}
  1-D CNN: {classifier: cnn1d}

sweep:
  sampling:
    - {ratio: 0.01, min_per_class: 2}
    - {per_class: 10}
    - {per_class: 5}
    - {per_class: 10, strategy: blocks}
