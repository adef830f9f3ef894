from carasr.channels.wiring import ChannelNumbers

__all__ = ["ChannelNumbers"]
