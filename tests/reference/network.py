"""An untrained network in which every parameter matters."""

import torch

from data_prep.networks.network import Architecture, Network


def random_network(states=7, **options):
    torch.manual_seed(0)
    network = Network(states, Architecture(), **options).eval().requires_grad_(False)
    for module in network.modules():
        if isinstance(module, torch.nn.BatchNorm1d):
            module.weight.uniform_(1, 2)
            module.bias.normal_(0, 0.2)
            module.running_mean.normal_(0, 0.2)
            module.running_var.uniform_(0.3, 2)
    return network
