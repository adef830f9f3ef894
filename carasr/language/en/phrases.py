"""What people say around an English command."""

from carasr.language.phrasebook import Phrasebook, phrases

PHRASEBOOK = Phrasebook(
    polite=phrases(
        "please, can you, could you, would you, will you, i want to, i'd like to, okay, for me, thanks, thank you"
    ),
    fillers=phrases("um, uh, er, erm, hmm"),
    conjunctions=phrases("and, and then, and also"),
    negations=phrases(
        "don't, do not, never, no need to, don't you, don't ever, i don't want to, i don't want you to,"
        "shouldn't, should not, you shouldn't, you should not, you mustn't, why did you"
    ),
    function_words=phrases("a, an, the, my, to, please"),
    numbers=phrases(
        "ten, eleven, twelve, thirteen, fourteen, fifteen, sixteen, seventeen, eighteen, nineteen,"
        "twenty, thirty, forty, fifty, sixty, seventy, eighty, ninety"
    ),
    corrections=phrases(
        "no, nope, no no, oh no, uh no, um no, wait, no wait, oh wait, wait no, hang on, hold on, oops, sorry,"
        "no sorry, oh sorry, i'm sorry, excuse me, i mean, i meant, i meant to say, no i mean, sorry i mean,"
        "i said, actually, no actually, actually no, rather, or rather, or better, better yet, correction, instead,"
        "make that, make it, no make that, no make it, actually make that, actually make it, let's make it, let's say,"
        "change that to, change it to, that should be, on second thought, not that, that's wrong, my mistake"
    ),
    withdrawals=phrases(
        "never mind, never mind that, actually never mind, cancel, cancel that, cancel it, stop, stop that, abort,"
        "forget it, forget that, forget about it, actually forget it, scratch that, scrap that, strike that, skip it,"
        "skip that, ignore that, disregard that, undo, undo that, leave it, drop it, don't, no don't, wait don't,"
        "actually don't, don't do that, don't do it, don't bother, don't worry about it, no need, no thanks,"
        "not now, not yet, maybe not, maybe later, better not, it doesn't matter, i changed my mind,"
        "i've changed my mind, i take that back, i didn't mean that, just kidding"
    ),
    contrasts=phrases(
        "on off up down in out, open close, start stop restart, play pause replay, left right, front rear, more less,"
        "high low, higher lower louder slower, upper lower, faster slower, warmer cooler colder, max min, add end,"
        "maximum minimum, next last, north south, east west, forward backward, upload download, inside outside,"
        "set reset, accept reject, to from, with without, all no, oh to past, one first, two twelve twenty second,"
        "three thirteen thirty third, four fourteen forty, five fifteen fifty fifth, six sixteen sixty,"
        "seven seventeen seventy eleven, eight eighteen eighty, nine nineteen ninety"
    ),
    reversals=phrases("un, dis, de"),
    prefixes=phrases("in, im, en, ex, ac, at"),
    suffixes=phrases("ing, ed, th, eth"),
    openers=phrases(
        "is, is the, is my, are the, was the, did you, did i, did he, did it, does it, have you, should i, shall i,"
        "do i, how do i, who, why, when, if, if you, i, i'll, he, she, it, we, we'll, they, you, not, later, tomorrow"
    ),
    questions=phrases("is the, is my, are the, are my, was the, were the"),
    closers=phrases(
        "later, tomorrow, tonight, today, yesterday, earlier, soon, yet, already, next time, next week, in a minute,"
        "in an hour, at, after, before, when, if, unless, except, but, or not, halfway, a bit, a little"
    ),
    before_numbers=phrases("minus, by, half past, quarter to, quarter past"),
    after_numbers=phrases("and a half, and a quarter, point, point five, hundred, thousand, to, past"),
)
