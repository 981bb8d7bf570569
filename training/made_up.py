"""Made-up tables whose matches are known, with the look-alikes that public benchmarks lack.

Each table draws its columns, its share of duplicates, its kinds of error and its kinds of look-alike at random, so that
no one mix of them can be learned.
"""

import datetime
import random
import string
from dataclasses import dataclass

from faker import Faker

Record = dict[str, str]


@dataclass
class Tables:
    """One or two tables. Each row is its entity and its cells."""

    headers: list[list[str]]
    rows: list[list[tuple[int, list[str]]]]


def typo(text: str, rng: random.Random) -> str:
    places = [i for i, character in enumerate(text) if character.isalnum()]
    if len(places) < 3:
        return text
    i = rng.choice(places[1:])
    if text[i].isdigit():
        return text[:i] + rng.choice(string.digits) + text[i + 1 :]
    letter = rng.choice(string.ascii_lowercase)
    return text[:i] + rng.choice(["", letter, letter + text[i]]) + text[i + 1 :]


def typo_in_letters(text: str, rng: random.Random) -> str:
    words = text.split(" ")
    if plain := [i for i, word in enumerate(words) if word.isalpha()]:
        i = rng.choice(plain)
        words[i] = typo(words[i], rng)
    return " ".join(words)


class Kind:
    """A kind of entity: how to make one, one that looks like it, and another record of the same one."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.fake = Faker(rng.choice(["en_US", "en_US", "en_GB", "de_DE", "fr_FR"]))
        self.fake.seed_instance(rng.random())
        self.habits: dict[str, float] = {}
        self.cities = [self.fake.city() for _ in range(rng.choice([8, 60, 600]))]
        self.streets = [self.fake.street_name() for _ in range(rng.choice([150, 2000]))]
        self.vocabulary = [self.coined() for _ in range(4000)]

    def now_and_then(self, habit: str, most: float) -> bool:
        """Whether it happens this time. In half of all tables it never does."""
        rate = self.habits.setdefault(habit, self.rng.choice([0, most * self.rng.uniform(0.1, 1)]))
        return self.rng.random() < rate

    def coined(self) -> str:
        syllables = range(self.rng.randint(2, 4))
        return "".join(self.rng.choice("bcdfghklmnprstvz") + self.rng.choice("aeiou") for _ in syllables)

    def words(self, count: int) -> str:
        """The n-th commonest word is about n times as rare as the commonest."""
        return " ".join(self.vocabulary[int(len(self.vocabulary) ** self.rng.random()) - 1] for _ in range(count))

    def digits(self, count: int) -> str:
        return str(self.rng.randrange(10 ** (count - 1), 10**count))

    def day(self, first_year: int, years: int) -> str:
        return str(datetime.date(first_year, 1, 1) + datetime.timedelta(self.rng.randrange(365 * years)))

    def home(self) -> Record:
        return {
            "street": f"{self.rng.randint(1, 250)} {self.rng.choice(self.streets)}",
            "city": self.rng.choice(self.cities),
            "postcode": self.fake.postcode(),
            "phone": f"0{self.digits(3)} {self.digits(6)}",
        }

    def columns(self) -> list[str]:
        raise NotImplementedError

    def new(self) -> Record:
        raise NotImplementedError

    def look_alike(self, record: Record) -> Record:
        raise NotImplementedError

    def again(self, record: Record) -> Record:
        raise NotImplementedError

    def shown(self, record: Record) -> Record:
        """With the columns that are made of others."""
        return record

    def some_of(self, *columns: str) -> list[str]:
        share = self.rng.uniform(0.3, 0.9)
        return [column for column in columns if self.rng.random() < share]


class People(Kind):
    def columns(self) -> list[str]:
        name = self.rng.choice([["first_name", "last_name"]] * 3 + [["name"]])
        born = self.rng.choice([["dob"], ["dob"], ["birth_year", "birth_month", "birth_day"], []])
        if born and self.rng.random() < 0.2:
            return name + born
        rest = self.some_of("sex", "street", "city", "postcode", "phone", "email", "member_no", "job")
        return name + born + (rest if len(rest) > 2 else ["street", "city", "email"])

    def person(self, surname: str, given: str | None = None) -> Record:
        sex = self.rng.choice("MF")
        given = given or (self.fake.first_name_male() if sex == "M" else self.fake.first_name_female())
        return {
            "first_name": given,
            "last_name": surname,
            "sex": sex,
            "dob": self.day(1940, 70),
            "email": self.email(given, surname),
            "member_no": self.digits(8),
            "job": self.words(1),
        }

    def email(self, given: str, surname: str) -> str:
        local = self.rng.choice([f"{given}.{surname}", given[0] + surname, given]).replace(" ", "")
        return f"{local}{self.rng.randrange(100)}@{self.rng.choice(self.vocabulary[:3])}.example".lower()

    def new(self) -> Record:
        return self.person(self.fake.last_name()) | self.home()

    def look_alike(self, record: Record) -> Record:
        other = record | self.person(record["last_name"])
        if self.now_and_then("namesake", 0.5):
            return self.person(record["last_name"], record["first_name"]) | self.home() | {"sex": record["sex"]}
        if self.now_and_then("twin", 0.8):
            other["dob"] = record["dob"]
        elif self.now_and_then("junior", 0.3):
            other |= self.person(record["last_name"], record["first_name"]) | {"sex": record["sex"]}
        elif self.now_and_then("colleague", 0.6):
            other |= self.person(self.fake.last_name())
        if self.now_and_then("own phone", 1):
            other["phone"] = self.home()["phone"]
        if self.now_and_then("numbered in turn", 1):
            other["member_no"] = str(int(record["member_no"]) + 1)
        return other

    def again(self, record: Record) -> Record:
        record = dict(record)
        if self.now_and_then("moved", 0.3):
            record |= self.home() | ({"phone": record["phone"]} if self.rng.random() < 0.7 else {})
        if self.now_and_then("married", 0.2):
            record["last_name"] = self.fake.last_name()
            record |= (self.home() | {"phone": record["phone"]}) if self.rng.random() < 0.6 else {}
        if self.now_and_then("new email", 0.2):
            record["email"] = self.email(record["first_name"], record["last_name"])
        if self.now_and_then("short name", 0.25):
            record["first_name"] = record["first_name"][: self.rng.choice([1, 3, 4])]
        elif self.now_and_then("nickname", 0.15):
            record["first_name"] = self.rng.choice([record["first_name"][:2] + "ie", self.fake.first_name()])
        if self.now_and_then("swapped", 0.15):
            record["first_name"], record["last_name"] = record["last_name"], record["first_name"]
        for column in ("dob", "member_no", "phone"):
            if self.now_and_then("wrong digit", 0.15):
                record[column] = typo(record[column], self.rng)
        return record

    def shown(self, record: Record) -> Record:
        parts = dict(zip(("birth_year", "birth_month", "birth_day"), record["dob"].split("-"), strict=True))
        return record | parts | {"name": f"{record['first_name']} {record['last_name']}"}


class Census(People):
    """Few columns with few values, so that strangers often agree by chance, and a duplicate has one of them wrong."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(rng)
        self.given = [self.fake.first_name() for _ in range(rng.choice([100, 400]))]
        self.surnames = [self.fake.last_name() for _ in range(rng.choice([100, 400, 2000]))]

    def columns(self) -> list[str]:
        return ["first_name", "last_name", "birth_year", "birth_month", "birth_day", *self.some_of("sex")]

    def new(self) -> Record:
        surname, given = (names[int(len(names) * self.rng.random() ** 2)] for names in (self.surnames, self.given))
        return self.person(surname, given)

    def look_alike(self, record: Record) -> Record:
        return self.new()

    def again(self, record: Record) -> Record:
        column = self.rng.choice(["first_name", "last_name", "dob"])
        return record | {column: typo(record[column], self.rng)}


class Companies(Kind):
    FORMS = (("Ltd", "Limited", ""), ("Inc.", "Incorporated", ""), ("GmbH", ""), ("Group", "Grp", ""), ("& Sons", ""))

    def columns(self) -> list[str]:
        return ["name", *self.some_of("city", "street", "postcode", "phone", "vat")]

    def new(self) -> Record:
        stem = f"{self.coined()} {self.words(self.rng.randint(0, 2))}".strip().title()
        form = self.rng.randrange(len(self.FORMS))
        return {"stem": stem, "form": str(form), "suffix": self.FORMS[form][0], "vat": self.digits(9)} | self.home()

    def look_alike(self, record: Record) -> Record:
        """Another firm in the same building or the same trade."""
        other = self.new()
        if self.rng.random() < 0.5:
            return other | {column: record[column] for column in ("street", "city", "postcode")}
        stem = " ".join([self.coined().title(), *record["stem"].split()[1:]])
        return other | {"stem": stem} | {column: record[column] for column in ("form", "suffix", "city")}

    def again(self, record: Record) -> Record:
        moved = self.home() if self.now_and_then("moved", 0.15) else {}
        return record | moved | {"suffix": self.rng.choice(self.FORMS[int(record["form"])])}

    def shown(self, record: Record) -> Record:
        return record | {"name": f"{record['stem']} {record['suffix']}".strip()}


class Addresses(Kind):
    def columns(self) -> list[str]:
        return self.rng.choice([["address"], ["address", "postcode"], ["street", "city", "postcode"]])

    def new(self) -> Record:
        return self.home()

    def look_alike(self, record: Record) -> Record:
        number, road = record["street"].split(" ", 1)
        next_door = [str(self.rng.randint(1, 60)), number.rstrip("ABCD") + self.rng.choice("ABCD")]
        return record | {"street": f"{self.rng.choice(next_door)} {road}"}

    def again(self, record: Record) -> Record:
        return record

    def shown(self, record: Record) -> Record:
        return record | {"address": f"{record['street']}, {record['city']}"}


class Products(Kind):
    def columns(self) -> list[str]:
        return ["title", *self.some_of("brand", "price")]

    def size(self, unit: str) -> Record:
        return {"size": str(self.rng.choice([1, 2, 4, 8, 16, 32, 50, 64, 100, 250, 500, 750, 1000])), "unit": unit}

    def new(self) -> Record:
        code = self.coined()[:2].upper() + self.digits(self.rng.randint(2, 4))
        return {
            "brand": self.rng.choice(self.vocabulary[-80:]),
            "line": f"{self.coined()} {self.words(self.rng.randint(1, 4))}",
            "code": code if self.now_and_then("codes", 1) else "",
            "price": f"{self.rng.lognormvariate(3, 1):.2f}",
        } | self.size(self.rng.choice(["ml", "g", "GB", "cm"]))

    def look_alike(self, record: Record) -> Record:
        if record["code"] and self.rng.random() < 0.5:
            return record | {"code": record["code"][:-1] + self.rng.choice(string.digits)}
        return record | self.size(record["unit"]) | {"price": f"{float(record['price']) * 1.3:.2f}"}

    def again(self, record: Record) -> Record:
        words = record["line"].split()
        if self.now_and_then("order", 1):
            self.rng.shuffle(words)
        if self.now_and_then("sales talk", 1):
            words += self.rng.sample(self.vocabulary[:30], self.rng.randint(1, 4))
        unit = self.rng.choice(["", " "]) + record["unit"]
        price = f"{float(record['price']) * self.rng.uniform(0.85, 1.15):.2f}"
        return record | {"line": " ".join(words), "unit": unit, "price": price}

    def shown(self, record: Record) -> Record:
        return record | {"title": "{brand} {line} {code} {size}{unit}".format(**record)}


class Papers(Kind):
    def columns(self) -> list[str]:
        return ["title", "authors", *self.some_of("journal", "year", "pages", "doi")]

    def issued(self) -> Record:
        page = self.rng.randint(1, 900)
        return {"pages": f"{page}-{page + self.rng.randint(1, 15)}", "doi": f"10.{self.digits(4)}/{self.digits(6)}"}

    def new(self) -> Record:
        authors = (f"{self.fake.last_name()} {self.fake.first_name()[0]}" for _ in range(self.rng.randint(1, 5)))
        return {
            "title": self.words(self.rng.randint(5, 13)),
            "authors": "; ".join(authors),
            "journal": "Journal of " + self.rng.choice(self.vocabulary[-30:]),
            "year": str(self.rng.randint(1995, 2024)),
        } | self.issued()

    def look_alike(self, record: Record) -> Record:
        """The same authors' next paper."""
        words = record["title"].split()
        title = " ".join([*words[: max(3, len(words) - self.rng.randint(0, 4))], self.words(self.rng.randint(1, 3))])
        other = record | self.issued() | {"title": title}
        if self.now_and_then("numbered in turn", 1):
            other["doi"] = record["doi"][:-6] + str(int(record["doi"][-6:]) + 1)
        return other | ({"year": str(int(record["year"]) + 1)} if self.now_and_then("next year", 1) else {})

    def again(self, record: Record) -> Record:
        record = dict(record)
        if self.now_and_then("et al", 0.5):
            record["authors"] = record["authors"].split(";")[0] + " et al."
        if self.now_and_then("short journal", 0.6):
            record["journal"] = "J " + record["journal"].split()[-1][:4]
        return record


class Payments(Kind):
    def columns(self) -> list[str]:
        return ["date", "payee", "amount", *self.some_of("account", "city")]

    def new(self) -> Record:
        return {
            "date": self.day(2022, 2),
            "payee": f"{self.fake.last_name()} {self.words(1).title()}",
            "amount": f"{self.rng.lognormvariate(4, 1.2):.2f}",
            "account": self.rng.choice(self.vocabulary[:4]),
            "city": self.rng.choice(self.cities),
        }

    def look_alike(self, record: Record) -> Record:
        """The same order, weeks or months on."""
        date = datetime.date.fromisoformat(record["date"])
        month = date.replace(day=min(date.day, 28), month=self.rng.randint(1, 12))
        later = date + datetime.timedelta(weeks=self.rng.randint(1, 30))
        return record | {"date": str(month if self.now_and_then("monthly", 1) else later)}

    def again(self, record: Record) -> Record:
        return record


KINDS = [People] * 5 + [Census, Census, Companies, Addresses, Addresses, Products, Papers, Payments]
TYPED = {"first_name", "last_name", "name", "street", "address", "city", "title", "authors", "payee", "journal"}


def made_up(seed: int) -> Tables:
    rng = random.Random(seed)
    kind = KINDS[seed % len(KINDS)](rng)
    columns = kind.columns()
    two_tables = rng.random() < 0.35
    duplicated = rng.choice([0, 0.005, 0.03, 0.15, 0.15, 0.3, 0.3, 0.7])
    most_records = rng.choice([2, 2, 3, 3, 12])
    if isinstance(kind, Census):
        duplicated, most_records = rng.choice([0, 0.005, 0.02, 0.05, 0.15]), 2
    alike, most_alike = (
        rng.choice([0, 0.05, 0.15, 0.5]),
        rng.choice([1, 1, 3, 10]),
    )
    if isinstance(kind, Addresses):  # Most addresses have neighbours.
        alike, most_alike, two_tables = rng.choice([0.15, 0.9]), rng.choice([3, 10, 30]), rng.random() < 0.6
    typos, gaps = rng.uniform(0.03, 0.35), rng.choice([0, 0.04, 0.1, 0.2])
    # In a register, many records hold little but a name, and strangers share it.
    thin = rng.choice([0, 0, 0.15, 0.6]) if type(kind) is People else 0

    def cells(record: Record, is_first: bool) -> list[str]:
        shown = kind.shown(record if is_first else kind.again(record))
        written = []
        for column in columns:
            text = shown[column]
            if column in TYPED and rng.random() < (typos / 8 if is_first else typos):
                text = typo_in_letters(text, rng)
            written.append("" if column not in columns[:2] and rng.random() < gaps / (1 + is_first) else text)
        return written

    def name_only(written: list[str]) -> list[str]:
        return [text if column.endswith("name") else "" for column, text in zip(columns, written, strict=True)]

    rows: list[list[tuple[int, list[str]]]] = [[] for _ in range(2 if two_tables else 1)]
    entities: dict[tuple[str, ...], int] = {}
    size = 8000 if thin > 0.5 or isinstance(kind, Census) else rng.choice([300, 1000, 2000, 3000])
    while sum(map(len, rows)) < size:
        family = [kind.new()]
        if rng.random() < alike:
            family += [kind.look_alike(family[0]) for _ in range(rng.randint(1, most_alike))]
        for record in family:
            # Two entities that the columns cannot tell apart are left out.
            if (key := tuple(kind.shown(record)[column] for column in columns)) in entities:
                continue
            entity = entities[key] = len(entities)
            count = rng.randint(2, most_records) if rng.random() < duplicated + 0.3 * two_tables else 1
            for copy in range(count):
                written = cells(record, copy == 0)
                is_thin = rng.random() < (thin if count == 1 or thin < 0.5 else 0.05)
                side = rng.randrange(len(rows)) if count == 1 else min(copy, len(rows) - 1)
                rows[side].append((entity, name_only(written) if is_thin else written))
    for table in rows:
        rng.shuffle(table)
    # Headers that tell nothing, as in a language that the program does not know.
    header = (
        [f"c{i}" for i in range(len(columns))] if rng.random() < (0.5 if isinstance(kind, Census) else 0.1) else columns
    )
    return Tables([header] * len(rows), rows)
