"""What the neural networks share. A network is a subclass of `Network` that gives its `nn.Module`.

This module imports without PyTorch; `layers` does not.
"""

from hsiexp.networks.network import BatchSize, Components, Epochs, MinUpdates, Network, Rate, Window

__all__ = ["BatchSize", "Components", "Epochs", "MinUpdates", "Network", "Rate", "Window"]
