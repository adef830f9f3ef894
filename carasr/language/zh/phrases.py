"""What people say around a Mandarin command."""

from carasr.language.phrasebook import Phrasebook, phrases
from carasr.language.zh import numbers

PHRASEBOOK = Phrasebook(
    polite=phrases("请, 请你, 麻烦, 麻烦你, 帮我, 给我, 我想, 我要, 一下, 好吗, 谢谢, 谢谢你"),
    fillers=phrases("嗯, 呃, 啊, 那个"),
    conjunctions=phrases("然后, 再, 并且, 还有, 顺便"),
    negations=phrases("不要, 别, 不用, 先别, 不想, 不需要, 不必, 不能, 不许, 不应该, 你不应该"),
    function_words=phrases("请, 帮我, 给我, 一下, 把, 的, 吧"),
    numbers=tuple(numbers.number(str(value))[0] for value in range(10, 100)),
    corrections=phrases(
        "不, 不对, 不对不对, 不是, 不对是, 哦不, 错了, 说错了, 我说错了, 我是说, 我说的是, 我的意思是, 应该是, 改成,"
        "改为, 换成, 还是, 等等, 等一下, 对不起, 不好意思"
    ),
    withdrawals=phrases(
        "算了, 算了吧, 还是算了, 还是算了吧, 取消, 取消吧, 撤销, 不用了, 不要了, 不必了, 不了, 先不用, 先不用了,"
        "先不要, 还是不要了, 别了, 没事了, 当我没说"
    ),
    contrasts=phrases(
        "打开 关闭 关掉 断开, 开启 关闭, 开 关, 开始 停止 结束, 播放 暂停, 锁上 上锁 解锁, 连接 断开, 接听 挂断,"
        "放大 缩小, 增加 减少, 加 减, 升 降, 大 小, 高 低, 上 下,"
        "左 右, 前 后, 内 外, 冷 热, 快 慢, 亮 暗, 主 副, 四 十, 一 七"
    ),
    reversals=phrases("取消, 解除, 解"),
    suffixes=phrases("了, 着, 过"),
    openers=phrases(
        "是不是, 有没有, 要不要, 怎么, 为什么, 谁, 他, 没, 没有, 已经, 正在, 刚才, 明天, 等会儿, 待会儿, 如果"
    ),
    closers=phrases("吗, 了吗, 着吗, 没有, 了没有, 的时候, 以后, 之前, 的话, 一半, 一点"),
    before_numbers=phrases("第, 零下, 负"),
    after_numbers=phrases("点五, 半, 十, 百, 千"),
)
