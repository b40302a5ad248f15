"""What a name suggests. This is the weakest evidence: the lists need not be complete, and cannot be."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache


@lru_cache(4096)
def words_of(name: str) -> tuple[str, ...]:
    """
    >>> words_of("Écart-type (SD)"), words_of("subjectID2")
    (('ecart', 'type', 'sd'), ('subject', 'id', '2'))
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return tuple(re.findall(r"[^\W\d_]+|\d+|#", plain))


class Vocabulary:
    """Names in any letter case, with or without accents, separators and a plural s."""

    def __init__(self, names: str) -> None:
        self._text = names

    @cached_property
    def _names(self) -> set[str]:
        return {"".join(words_of(name)) for name in self._text.split()}

    def _has(self, word: str) -> bool:
        return word in self._names or (len(word) > 3 and word.removesuffix("s") in self._names)

    def is_all_of(self, name: str) -> bool:
        return self._has("".join(words_of(name)))

    def is_in(self, name: str) -> bool:
        return self.is_all_of(name) or any(map(self._has, words_of(name)))


IDENTIFIER = Vocabulary("id idx uuid userid subjectid responseid rowname indexlevel0 # 编号 序号 番号")
BLOCK = Vocabulary(
    "block subject subj participant patient person player judge rater panelist assessor respondent reviewer "
    "taster student animal dataset data instance problem task function benchmark row obs observation name "
    "label pid no nr num number index proband teilnehmer sujet sujeto participante paciente datensatz"
)
REPLICATE = Vocabulary(
    "replicate rep repeat repetition fold seed run iteration iter split resample trial rerun restart attempt "
    "exec execution job wiederholung lauf durchlauf repetición repetição ripetizione herhaling"
)
# These can also name a treatment ("case" and "control"), so the values must look like labels too.
_INDIVIDUALS = (
    "case plot site batch user rat mouse dog cow pig plant tree farm store shop school child worker expert "
    "volunteer donor listener tester observer annotator evaluator interviewee voter customer athlete driver"
)
INDIVIDUAL = Vocabulary(_INDIVIDUALS)
UNIT = Vocabulary(f"{_INDIVIDUALS} sample item unit day week month year time session jahr année año")
TREATMENT = Vocabulary(
    "treatment trt condition method algorithm algo alg model classifier learner estimator optimizer solver "
    "approach system product variety drug behandlung methode verfahren modell algorithmus traitement modèle "
    "algorithme tratamiento tratamento trattamento método modelo algoritmo metoda метод модель алгоритм "
    "方法 模型 算法 手法 tx"
)
# Treatments that are often numbered, as in "Visit 1".
NUMBERED = Vocabulary(
    "t v x q question visit level stage phase period wave round hour min cond version wine brand design "
    "test quiz exam"
)
PERIOD = Vocabulary("period per periode periodo visit session phase week day")
FACTOR = Vocabulary("group variable dose arm cohort gruppe groupe grupo")
KNOWN_TREATMENT = Vocabulary(
    "placebo control baseline ours proposed svm knn xgboost lightgbm resnet mlp lstm bert"
)
COVARIATE = Vocabulary(
    "age sex gender year weight height bmi income education duration size n sample feature attribute classes "
    "instance dim dimension param parameter alter geschlecht âge sexe edad sexo idade età leeftijd wiek "
    "возраст пол 年龄 性别 年齢 性別"
)
EXPORT_FIELD = Vocabulary(
    "status responsetype progress durationinseconds finished locationlatitude locationlongitude ipaddress "
    "externalreference recipientlastname recipientfirstname recipientemail qrecaptchascore lastpage consent "
    "startdate enddate recordeddate timestamp interviewtime customdata1 emailaddress firstname lastname "
    "timetaken totalapprovals filter userlanguage distributionchannel startlanguage email"
)
# Codes of a study's design or bookkeeping.
_CODE = Vocabulary(
    "order sequence seq position counterbalance counterbalancing latinsquare status complete completed flag "
    "code version wave period reihenfolge ordre orden ordem"
)
# What a column of one word throughout mostly tells.
_ATTRIBUTE = Vocabulary(
    "metric measure unit units type kind class category split set language country city region source "
    "species experiment study trial phase stage device platform hardware machine os family domain level"
)
_MOMENT = Vocabulary("time timestamp start end begin date clock hour zeit uhrzeit heure hora submitted")
MEASURE = Vocabulary("acc accuracy f auc precision recall rmse mae mse psnr ssim loss error time seconds")
REMARK = Vocabulary(
    "comment note remark feedback other kommentar bemerkung bemerkungen notiz commentaire remarque "
    "comentario observaciones 备注 備考 комментарий примечание"
)
SUMMARY = Vocabulary(
    "total average avg ave overall all subtotal sd std stdev stddev se sem stderr variance var deviation cv "
    "iqr ci rank ranking win wtl wdl losses geomean pvalue count diff difference delta δ gain improvement "
    "change ratio speedup reduction increase decrease differenz veränderung "
    "ø summe gesamt mittel mittelwert durchschnitt standardabweichung rang rangsumme moyenne somme écarttype "
    "media promedio suma soma totale totaal gemiddelde średnia razem ortalama toplam итого всего среднее "
    "сумма 平均 平均值 平均値 合计 合計 总计 均值 평균 합계"
)
# Imputers, pooling rules and ensembles are called by these as well.
SUMMARY_OR_METHOD = Vocabulary("mean median sum min max minimum maximum best worst mode mediana médiane")
# Rows of p-values. As treatments, tests are compared like any other method.
TEST = Vocabulary("wilcoxon friedman ttest anova nemenyi holm bonferroni pval significance sig zscore chisq")
CENTRE = Vocabulary("mean average avg ave median mittelwert moyenne media promedio среднее 平均 平均值 均值")
SPREAD = Vocabulary("sd std stdev stddev se sem stderr err var ci rank")
# And people, places and data sets by these.
ALSO_A_NAME = Vocabulary("max min win best all se sem ci cv var ave mode delta media soma suma count gain")
# As the whole label of a last row.
FOOT = Vocabulary("oracle top winner highest lowest range summary pooled combined bester meilleur mejor")
_FREQUENCY = Vocabulary(
    "count freq frequency n weight number votes people anzahl häufigkeit effectif frecuencia"
)
_PLACE = Vocabulary(
    "choice pick place pref preference preferred favourite favorite rank position pos top platz"
)
_ORDINAL = Vocabulary("first second third fourth fifth sixth last most least nth")
_NTH = re.compile(r"(?i)\d(st|nd|rd|th|º|ª|er|[eè]re|[eè]me|e)(?![a-z])")
_MEDAL = Vocabulary("gold silver bronze")
_QUALIFIER = Vocabulary(
    "pct percent relative rel abs absolute grand row column of dev standard error "
    "weighted macro micro geometric harmonic"
)
_FAILURE = Vocabulary(
    "nd nr nt na dnf dns dsq oom oot to mo tle mle timeout timedout timelimit memout outofmemory fail failed "
    "failure error missing crash crashed aborted killed unsolved diverged infeasible bdl bql lod loq "
    "undetected notdetected x"
)


def is_identifier(name: str) -> bool:
    words = words_of(name)
    is_numbering = len(words) > 1 and words[-1] in ("id", "uid", "no", "nr", "num", "number", "idx", "index")
    return is_numbering or IDENTIFIER.is_all_of(name) or name in ("Unnamed: 0", "...1", "№")


def names_blocks(name: str) -> bool:
    return is_identifier(name) or BLOCK.is_all_of(name) or REPLICATE.is_all_of(name)


def is_replicate(name: str, labels: Sequence[str] = ()) -> bool:
    """Whether a column tells repeated runs apart: by its name, or by labels that only a machine gives."""
    if REPLICATE.is_in(name) or (labels and all(map(REPLICATE.is_in, labels[:5]))):
        return True
    if labels and is_identifier(name) and all(re.search(r"\d", label) for label in labels):
        return len(set(map(form_of, labels[:20]))) > 1 or all(re.search(r"\d{4}", one) for one in labels)
    hash_or_moment = r"(?i)(?=.*\d)[0-9a-f-]{6,80}|.{0,30}\d\d:\d\d:\d\d.*"
    has_letters = any(re.search("(?i)[a-f:]", label) for label in labels)  # Large numbers may be sizes.
    return has_letters and all(re.fullmatch(hash_or_moment, label) for label in labels)


def names_place(name: str) -> bool:
    """As "1st", "my second choice" and "Q2_pref_3" do, and "first visit" does not."""
    words = words_of(_NTH.sub(" nth ", re.sub(r"^[Qq]\d+[ _.]", "", name)))
    places = sum(map(_PLACE.is_all_of, words))
    is_numbered = 0 < places == sum(not word.isdigit() for word in words) < len(words)
    return is_numbered or ((is_nth(name) or _MEDAL.is_in(name)) and (places > 0 or len(words) == 1))


def is_nth(name: str) -> bool:
    return _ORDINAL.is_in(_NTH.sub(" nth ", name))


def names_frequency(name: str) -> bool:
    is_plural = name.endswith("s") and (BLOCK.is_all_of(name) or INDIVIDUAL.is_all_of(name))
    return is_plural or _FREQUENCY.is_in(name)


def names_treatments(name: str) -> bool:
    return TREATMENT.is_all_of(re.sub(r"[ _.-]?(name|id)s?$", "", name, flags=re.IGNORECASE))


@lru_cache(4096)
def names_labels(name: str) -> bool:
    return names_blocks(name) or names_treatments(name) or FACTOR.is_all_of(name)


def names_moment(name: str) -> bool:
    """As "Start time" does, and "time_gurobi" does not."""
    return bool(name) and all(map(_MOMENT.is_all_of, words_of(name) or [""]))


def names_codes(name: str) -> bool:
    """Whether it ends as "Order", "survey_status" and "pain_complete" do."""
    words = words_of(name)
    if words == ("complete",):  # a kind of linkage
        return False
    return _CODE.is_all_of(name) or (len(words) > 1 and _CODE.is_all_of(words[-1]))


@lru_cache(4096)
def names_no_treatment(name: str) -> bool:
    """Whether a column of words with this name holds labels, remarks, a survey tool's own field, or the
    answers to a question."""
    if "?" in name or name.count(" ") > 3:
        return True
    if names_labels(name) or names_codes(name) or REMARK.is_in(name) or name.endswith("_TEXT"):
        return True
    return any(known.is_all_of(name) for known in (EXPORT_FIELD, COVARIATE, _ATTRIBUTE))


@lru_cache(4096)
def is_summary_name(name: str) -> bool:
    """Whether it has only words such as "Sum of ranks"."""
    known = (SUMMARY, SUMMARY_OR_METHOD, _QUALIFIER)
    is_made_of_them = all(any(one.is_all_of(word) for one in known) for word in words_of(name))
    return SUMMARY.is_all_of(name) or (is_made_of_them and has_summary_word(name))


@lru_cache(4096)
def has_summary_word(name: str) -> bool:
    return SUMMARY.is_in(name) or SUMMARY_OR_METHOD.is_in(name)


def is_failure_mark(text: str) -> bool:
    """Whether it reads as "no result", as "n.d.", "timeout", "#DIV/0!" and a dash do."""
    return _FAILURE.is_all_of(text) or bool(re.match(r"#[A-Z/]+\d?[!?]?$", text)) or not text.strip("-–—?/ ")


@lru_cache(4096)
def form_of(label: str) -> str:
    """What the labels of a series have in common.

    >>> form_of("day 12"), form_of("c"), form_of("VII")
    ('day 0', 'a', 'a')
    """
    if re.fullmatch(r"[^\W\d]|[IVX]+", label) and label.lower() != label.upper():
        return "a"
    return re.sub(r"(?<= )[A-Z]$", "a", re.sub(r"[-+]?\d[\d.,]*( ?[AP]M)?", "0", label))


def series_form(labels: Sequence[str]) -> str | None:
    """The form of a series such as "S1", "S2", …, if at least half of the labels are one."""
    sample = labels[:: max(1, len(labels) // 200)]
    forms = Counter(map(form_of, set(sample) - {""}))
    form, count = max(forms.items(), key=lambda item: item[1], default=("", 0))
    return form if count >= max(3, len(set(sample)) / 2) else None
