"""What the development set's synthetic voices say: commands, and talk that comes close to being one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from carasr.training.cabin.noise import Rng, pick

ERRANDS = Path(__file__).with_name("errands.jsgf")


class Line(NamedTuple):
    kind: str
    text: str
    #: What the speaker wants done in the end, in the grammar's words. Empty if that is nothing.
    command: str


def _all(text: str) -> list[str]:
    return [" ".join(part.split()) for part in text.split("|")]


@dataclass(frozen=True)
class Wordings:
    """The commands are the built-in grammar's, with `contacts` as its list."""

    contacts: list[str]
    #: Names that are not in the list. The first of them differ little from a contact.
    strangers: list[str]
    digits: list[str]
    call: str
    dial: str
    temperature: str
    degrees: list[str]
    #: Commands with one open place, and what may fill it.
    frames: dict[str, list[str]]
    words: list[str]
    #: {first} and {second} are whole commands; {value} is the part in which the second differs.
    corrections: list[str]
    withdrawals: list[str]
    talk: list[str]
    counts: dict[str, int]

    def lines(self, rng: Rng, errand: Callable[[], str]) -> Iterator[Line]:
        """The kinds in turn, so that the beginning of a script is a fair sample of it."""
        for index in range(max(self.counts.values())):
            for kind in (kind for kind, count in self.counts.items() if index < count):
                yield Line(kind, *self._line(kind, index, rng, errand))

    def _line(self, kind: str, index: int, rng: Rng, errand: Callable[[], str]) -> tuple[str, str]:
        def in_turn(choices: list[str]) -> str:
            return choices[index % len(choices)]

        frames = self.frames | {self.call: self.contacts, self.temperature: self.degrees}
        frame = pick([*self.frames] if kind == "command" else [*frames, *[self.call, self.temperature] * 3], rng)
        slip, value = rng.choice(frames[frame], 2, replace=False)
        first, second = frame.format(slip), frame.format(value)
        match kind:
            case "correction":
                return in_turn(self.corrections).format(first=first, second=second, value=value), second
            case "withdrawal" | "talk":
                return in_turn(self.talk if kind == "talk" else self.withdrawals).format(first), ""
            case "stranger":
                return self.call.format(in_turn(self.strangers)), ""
            case "call":
                first = self.call.format(in_turn(self.contacts))
            case "digits":
                first = self.dial.format(" ".join(rng.choice(self.digits, rng.integers(3, 8))))
            case "number":
                first = self.temperature.format(in_turn(self.degrees))
            case "word":
                first = in_turn(self.words)
            case "errand":
                first = errand()
        return first, first


ENGLISH = Wordings(
    contacts=_all("""
        Nora Whitlock | Colin Abbot | Tessa Marlow | Desmond Pike | Ingrid Holt | Felix Barrow | Priya Raman |
        Owen Tate | Marcus Dunn | Lena Fischer | Hugo Brandt | Sonia Vega | Trevor Nash | Wendy Cole | Amir Hassan |
        Molly Keane | Dean | Joan | Carla | Toby | Miles | Rita | Neil | Paula | Gavin | Bonnie |
        Stuart | Fiona | Ross | Yvonne"""),
    strangers=_all("""
        Jean | John | Carlo | Tony | Giles | Nina | Noel | Paul | Calvin | Connie | Nora Whitman | Colin Talbot |
        Vanessa Marlow | Owen Tyler | Marcus Bell | Wendy Poole | Beatrice | Leopold | Ursula Crane | the plumber"""),
    digits=_all("zero | one | two | three | four | five | six | seven | eight | nine"),
    call="call {}",
    dial="dial {}",
    temperature="set the temperature to {}",
    degrees=_all("""
        sixteen | sixty | seventeen | seventy | eighteen | eighty | nineteen | twenty | twenty one | twenty two |
        twenty three | twenty five | twenty nine | thirty | sixty five | sixty eight | seventy two | seventy four"""),
    frames={
        "turn {} the heater": _all("on | off"),
        "turn the air conditioning {}": _all("on | off"),
        "turn on the {}": _all("fan | heater | defrost | seat heating"),
        "turn off the {}": _all("fan | heater | defrost | seat heating"),
        "open the {}": _all("sunroof | rear window | rear windows | passenger window | driver's window"),
        "{} all the windows": _all("open | close"),
        "close the {}": _all("sunroof | window | passenger window"),
        "volume {}": _all("up | down"),
        "zoom {}": _all("in | out"),
        "make it {}": _all("warmer | cooler"),
        "{} the music": _all("play | pause | stop"),
        "play the {}": _all("radio | podcast | music"),
        "{} track": _all("next | previous"),
        "next {}": _all("song | station"),
        "take me to {}": _all("work | the office | the airport"),
        "find the nearest {}": _all("gas station | charging station | parking lot | restaurant | hospital"),
        "{} navigation": _all("start | stop | cancel"),
        "show the {}": _all("map | traffic"),
    },
    words=_all("""
        yes | no | cancel | mute | unmute | answer | redial | on | off | in | out | back | next | skip | play | pause |
        home | help | more | less | loud | low | start | stop | top | two | three | four | six | seven | nine"""),
    corrections=_all("""
        {first}, no, {value} | {first}, I mean {value} | {first}, sorry, {value} | {first}, no wait, {second} |
        {first}, uh, no, {value} | {first}, actually, {second} | {first}, or rather {value} |
        {first}, no, make that {value} | {first}, sorry, I meant {value} | {first}, no, {second}"""),
    withdrawals=_all("""
        {}, never mind | {}, no, forget it | {}, cancel that | {}, no, don't | {}, oh, scratch that |
        {}, wait, no | {}, actually, leave it"""),
    talk=_all("""
        she told me to {} yesterday | I forgot to {} this morning | why did you {} | please don't {} |
        you just say {} and it works | we could {} after lunch | he never wants to {} | did it {} by itself |
        {} is what I said before | remind me to {} tomorrow"""),
    counts={"command": 110, "call": 60, "digits": 50, "number": 36, "word": 93, "errand": 40}
    | {"stranger": 30, "correction": 50, "withdrawal": 28, "talk": 40},
)

MANDARIN = Wordings(
    contacts=_all("陈立新 | 林晓雯 | 赵国栋 | 孙雅琴 | 周明远 | 吴佳怡 | 郑海涛 | 何静 | 马骏 | 高翔 | 罗敏 | 唐宁"),
    strangers=_all("陈立青 | 林晓飞 | 何军 | 马丽 | 高强 | 欧阳春 | 潘德福 | 邱月"),
    digits=[*"零一二三四五六七八九"],
    call="打电话 给 {}",
    dial="拨打 {}",
    temperature="温度 调到 {} 度",
    degrees=_all("十六 | 十七 | 十八 | 二十 | 二十一 | 二十四 | 二十七 | 三十"),
    frames={
        "打开 {}": _all("空调 | 暖风 | 天窗 | 车窗 | 座椅加热 | 收音机"),
        "关闭 {}": _all("空调 | 风扇 | 除雾 | 天窗 | 所有车窗"),
        "把 空调 {}": _all("打开 | 关掉"),
        "音量 {}": _all("调大 | 调小 | 调高 | 调低"),
        "{} 地图": _all("放大 | 缩小 | 显示"),
        "导航到 {}": _all("公司 | 机场 | 加油站 | 停车场 | 医院"),
        "{} 音乐": _all("播放 | 暂停 | 停止"),
        "{} 导航": _all("开始 | 结束 | 取消"),
    },
    words=_all("是的 | 不是 | 取消 | 确定 | 静音 | 重拨 | 接听 | 挂断 | 下一首 | 上一首"),
    corrections=_all(
        "{first}，不对，{value} | {first}，不，{second} | {first}，我 是 说 {value} | {first}，说错 了，{second}"
    ),
    withdrawals=_all("{}，算了 | {}，不用 了 | {}，还是 算了 吧 | {}，取消"),
    talk=_all("他 昨天 让 我 {} | 不要 {} | 你 为什么 {} | 我 刚才 忘了 {}"),
    counts={"command": 44, "call": 12, "digits": 8, "number": 8, "word": 10}
    | {"stranger": 8, "correction": 16, "withdrawal": 8, "talk": 8},
)
WORDINGS = {"en": ENGLISH, "zh": MANDARIN}
