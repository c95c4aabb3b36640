"""What the names in a header mean."""

import re
import unicodedata
from enum import Enum, auto


class Meaning(Enum):
    TIME = auto()
    UNIT = auto()  # "hours": names the times, or follows their name
    STOP = auto()  # the times, counted from the same origin as START
    VALUE = auto()  # "x": the times only if nothing else can be
    EVENT = auto()
    CENSORED = auto()  # the opposite of EVENT
    CENSOR = auto()  # "cens": 1 is a failure in some well-known data sets, censored in others
    ENTRY = auto()
    START = auto()  # a late entry, a lower bound or a date
    CUTOFF = auto()
    COUNT = auto()
    TALLY = auto()  # "failures": counts, or perhaps not
    LOWER = auto()
    UPPER = auto()
    INDEX = auto()
    GROUP = auto()
    TOTAL = auto()  # labels a row that is not an observation


_NAMES = {
    Meaning.TIME: """time times t lifetime lifetimes life duration durations ttf tbf futime stime
        survtime survivaltime failuretime failuretimes timetofailure timetoevent eventtime survival
        zeit dauer lebensdauer temps durée tiempo duración tempo durata tijd süre czas время
        زمن وقت مدة أوقات أزمنة زمان""",
    Meaning.UNIT: """h hr hrs hours s sec seconds min minutes days weeks months years cycles km
        miles mileage stunden tage heures jours horas días ساعات ساعة أيام أسابيع أشهر""",
    Meaning.STOP: "stop tstop stoptime end endtime exit exittime exitage",
    Meaning.VALUE: "x y value values data age",
    Meaning.EVENT: """event e status failed failure fail dead death died delta δ observed outcome
        indicator uncensored notcensored fustat ereignis ausfall événement état statut évènement
        défaillance evento estado حالة حدث فشل عطل وضعیت""",
    Meaning.CENSORED: """censored iscensored rightcensored suspended suspension alive survived
        zensiert censuré censurado مراقب""",
    Meaning.CENSOR: "cens censor censoring cnsr c censure censura zensur مراقبة",
    Meaning.ENTRY: """entry entrytime entryage ageatentry timeofentry lateentry enter
        lefttruncation eintritt entrée entrada دخول""",
    Meaning.START: "start tstart starttime begin t0 truncation",
    Meaning.CUTOFF: "cutoff righttruncation",
    Meaning.COUNT: """count counts freq frequency quantity qty anzahl häufigkeit effectif
        fréquence frecuencia تكرار عدد تعداد""",
    Meaning.TALLY: "n number failures deaths events weight weights units removed removals",
    Meaning.LOWER: "lower left l lo low lb lowerbound lowerlimit from xl",
    Meaning.UPPER: "upper right r u hi high ub upperbound upperlimit to xr",
    Meaning.INDEX: """id i index idx no nr num obs observation row rowname rownames serial sn sno
        seq rank order unit item case patient subject specimen unnamed0 n° nº ت رقم تسلسل ردیف""",
    Meaning.GROUP: "group sex gender treatment trt arm batch lot machine site type مجموعة جنس",
    Meaning.TOTAL: """total totals subtotal grandtotal sum mean average avg median sd stdev summe
        gesamt mittelwert somme moyenne suma promedio مجموع متوسط معدل إجمالي""",
}
# In a name of several words, the first of these meanings that any word has prevails.
_PRECEDENCE = [
    Meaning.ENTRY,
    Meaning.START,
    Meaning.CUTOFF,
    Meaning.LOWER,
    Meaning.UPPER,
    Meaning.STOP,
    Meaning.COUNT,
    Meaning.TIME,
    Meaning.UNIT,
    Meaning.CENSORED,
    Meaning.CENSOR,
    Meaning.TALLY,
    Meaning.EVENT,
    Meaning.INDEX,
]
LONGEST_NAME = 500
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_COUNTING = {"n", "no", "nb", "nr", "num", "total"}
_MISSING = {"", "na", "nan", "null", "none", "nil", "missing"}


def words(name: str) -> list[str]:
    """The words of a name, without case, accents or the Arabic article."""
    name = name[:LONGEST_NAME]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", name.replace("°", "o"))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return [word.removeprefix("ال") for word in re.findall(r"[^\W_]+", bare)]


def key(name: str) -> str:
    """What two spellings of one name have in common."""
    return "".join(words(name))


_MEANINGS = {key(name): meaning for meaning, names in _NAMES.items() for name in names.split()}


def exact_meaning(name: str) -> Meaning | None:
    """The meaning of a listed name, which may be followed by a remark in brackets."""
    if name.strip() == "#":
        return Meaning.INDEX
    return _MEANINGS.get(key(_BRACKETED.sub("", name)) or key(name))


def meaning(name: str) -> Meaning | None:
    """The meaning of a name, or failing that of its most telling word."""
    if exact := exact_meaning(name):
        return exact
    parts = words(_BRACKETED.sub("", name))
    if len(parts) > 1 and parts[-1] in ("id", "no", "nr", "number", "index"):
        return Meaning.INDEX
    found = {_MEANINGS.get(word) for word in parts if len(word) > 2 and word != "from"}
    best = next((meaning for meaning in _PRECEDENCE if meaning in found), None)
    if best in (Meaning.EVENT, Meaning.CENSORED) and {"no", "not", "non", "free"} & set(parts):
        return Meaning.CENSOR
    # "platelet count" and "port of entry" are not what their last word says: ask.
    return (
        {Meaning.COUNT: Meaning.TALLY, Meaning.ENTRY: Meaning.START}.get(best, best)
        if best
        else None
    )


def is_tally(name: str) -> bool:
    """Whether the name may be that of a number of units, as "deaths" and "n.event" are."""
    of_events = meaning(name) in (Meaning.EVENT, Meaning.CENSORED, Meaning.CENSOR)
    return meaning(name) is Meaning.TALLY or (of_events and not _COUNTING.isdisjoint(words(name)))


def is_known(name: str) -> bool:
    """Whether the name is a listed one."""
    return exact_meaning(name) is not None


def is_missing(text: str) -> bool:
    """Whether the text marks a missing value, as NA, #N/A and a dash do."""
    return key(text) in _MISSING and text.strip() != "#"


def is_remark(text: str) -> bool:
    """Whether the text only gives a unit, as "(h)" and "hours" do."""
    return exact_meaning(text) is Meaning.UNIT or bool(re.fullmatch(r"[(\[]\D*[)\]]", text.strip()))
