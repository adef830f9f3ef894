"""Whisper's transcripts of short clips, with its window cut short as in `carasr.features.ear.encoder`."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from carasr.errors import require
from carasr.features.learned import RATE
from carasr.units import Floats
from data_prep.networks.precision import quickest_floats

HOP, _WINDOW = 320, 1500
_MARGIN = 10
_MOST_TOKENS = 48


class Transcript(NamedTuple):
    text: str
    #: The probability of its least likely token.
    confidence: float


class Whisper:
    def __init__(self, name: str = "openai/whisper-base", *, padding_frames: int = 64) -> None:
        transformers = require("transformers", extra="recipes")
        self._type = quickest_floats()
        self._model = transformers.WhisperModel.from_pretrained(name, dtype=self._type).eval().requires_grad_(False)
        self._processor, self._padding_frames = transformers.WhisperProcessor.from_pretrained(name), padding_frames

    def transcribe(self, clips: Sequence[Floats], language: str = "en") -> list[Transcript]:
        """Greedily, and all at once, so the clips should be of about one length."""
        decoder, tokenizer = self._model.decoder, self._processor.tokenizer
        encoded = [self._encoded(clip, max(map(len, clips)) // HOP + _MARGIN) for clip in clips]
        heard, counts = self._model.encoder.layer_norm(torch.cat([hidden for hidden, _ in encoded])), encoded[0][1]
        audio = [_keys_and_values(layer.encoder_attn, heard) for layer in decoder.layers]
        prompt = ["<|startoftranscript|>", f"<|{language}|>", "<|transcribe|>", "<|notimestamps|>"]
        tokens, end = torch.tensor([tokenizer.convert_tokens_to_ids(prompt)] * len(clips)), tokenizer.eos_token_id
        earlier = [pair[:, :, :, :0] for pair in audio]
        unfinished, least, transcripts = torch.arange(len(clips)), torch.ones(len(clips)), {}
        while len(unfinished) and tokens.shape[1] < _MOST_TOKENS:
            done = earlier[0].shape[3]
            hidden = decoder.embed_tokens(tokens[:, done:]) + decoder.embed_positions.weight[done : tokens.shape[1]]
            for index, layer in enumerate(decoder.layers):
                normed = layer.self_attn_layer_norm(hidden)
                earlier[index] = torch.cat([earlier[index], _keys_and_values(layer.self_attn, normed)], dim=3)
                hidden = hidden + _attended(layer.self_attn, normed, earlier[index], is_causal=not done)
                normed = layer.encoder_attn_layer_norm(hidden)
                hidden = _fed_forward(layer, hidden + _attended(layer.encoder_attn, normed, audio[index], counts))
            logits = functional.linear(decoder.layer_norm(hidden[:, -1]), decoder.embed_tokens.weight[: end + 1])
            chances, best = logits.float().softmax(dim=1).max(dim=1)
            words = tokenizer.batch_decode(best[:, None])
            # Doubt about a comma is no doubt about what was said.
            is_word = torch.tensor(
                [token != end and any(map(str.isalnum, word)) for token, word in zip(best, words, strict=True)]
            )
            least, tokens = torch.where(is_word, least.minimum(chances), least), torch.cat([tokens, best[:, None]], 1)
            if (ended := best == end).any():
                for clip, own, chance in zip(unfinished[ended], tokens[ended], least[ended], strict=True):
                    transcripts[int(clip)] = Transcript(tokenizer.decode(own[len(prompt) : -1]).strip(), float(chance))
                unfinished, least, tokens = unfinished[~ended], least[~ended], tokens[~ended]
                audio, earlier = ([pair[:, ~ended] for pair in pairs] for pairs in (audio, earlier))
        return [transcripts.get(index, Transcript("", 0.0)) for index in range(len(clips))]

    def _encoded(self, samples: Floats, length: int) -> tuple[Tensor, Tensor]:
        """`length` frames and then the padding's few; and the log of how many frames each stands for."""
        encoder, few = self._model.encoder, min(self._padding_frames, _WINDOW - length)
        spectra = self._processor.feature_extractor(samples, sampling_rate=RATE, max_length=(length + 2) * HOP)
        hidden = torch.tensor(np.array(spectra.input_features), dtype=self._type)
        hidden = functional.gelu(encoder.conv2(functional.gelu(encoder.conv1(hidden)))).transpose(1, 2)
        places = torch.cat([torch.arange(length), torch.linspace(length, _WINDOW - 1, few).long()])
        hidden = hidden[:, places.clamp(max=length)] + encoder.embed_positions.weight[places]
        counts = torch.where(places < length, 0, math.log((_WINDOW - length) / few)).to(self._type)[None]
        for layer in encoder.layers:
            normed = layer.self_attn_layer_norm(hidden)
            attended = _attended(layer.self_attn, normed, _keys_and_values(layer.self_attn, normed), counts)
            hidden = _fed_forward(layer, hidden + attended)
        return hidden, counts


@cache
def whisper() -> Whisper:
    """One for each process."""
    return Whisper()


def _heads(attention: Any, rows: Tensor) -> Tensor:
    return rows.unflatten(-1, (attention.num_heads, -1)).transpose(1, 2)


def _keys_and_values(attention: Any, rows: Tensor) -> Tensor:
    return torch.stack([_heads(attention, project(rows)) for project in (attention.k_proj, attention.v_proj)])


def _attended(
    attention: Any, rows: Tensor, pair: Tensor, bias: Tensor | None = None, is_causal: bool = False
) -> Tensor:
    queries = _heads(attention, attention.q_proj(rows))
    mixed = functional.scaled_dot_product_attention(queries, pair[0], pair[1], bias, is_causal=is_causal)
    return attention.out_proj(mixed.transpose(1, 2).flatten(2))


def _fed_forward(layer: Any, hidden: Tensor) -> Tensor:
    return hidden + layer.fc2(functional.gelu(layer.fc1(layer.final_layer_norm(hidden))))
