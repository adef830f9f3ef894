"""The development set: speakers, voices, noises, stations and wordings that no recipe trains on."""
