"""A class list's columns, as the platforms head them in English, German, French and Russian."""

import re

from orbitlab.grading.cells import heading

# Those that identify a student. The first that a row fills gives the gradebook's `student`.
IDS = (
    *("student", "studentid", "id", "userid", "idnumber", "studentnumber", "sisuserid"),
    *("sisloginid", "username", "login", "email", "emailaddress", "identifier", "lmsid"),
    *("orgdefinedid", "sid", "rosteridentifier", "githubusername"),
)
WHOLE_NAMES = ("name", "fullname", "studentname")
NAME_PARTS = ("firstname", "lastname", "surname", "familyname")
NAMES = (*WHOLE_NAMES, *NAME_PARTS)
VARIANTS = ("variant", "variantno", "variantnumber")

# Moodle's word for a participant, which it numbers afresh in each assignment.
PARTICIPANT = re.compile(r"(?:participant|teilnehmer\W?_?in|teilnehmer|участник)\s*(\d*)", re.I)

SYNONYMS = {
    "firstname": ["Vorname", "Prénom", "Имя"],
    "lastname": ["Nachname", "Nom", "Nom de famille", "Фамилия"],
    "fullname": ["Vollständiger Name", "Nom complet", "Полное имя", "ФИО"],
    "idnumber": ["ID-Nummer", "Numéro d'identification", "Индивидуальный номер"],
    "studentnumber": ["Matrikelnummer"],
    "username": ["Anmeldename", "Benutzername", "Nom d'utilisateur", "Логин"],
    "emailaddress": ["E-Mail-Adresse", "Adresse de courriel", "Адрес электронной почты"],
    "identifier": ["Identifiant", "Идентификатор"],
    "variant": ["Variante", "Вариант"],
    "group": ["Group name", "Team", "Gruppe", "Groupe", "Группа"],
    "grade": ["Bewertung", "Note", "Оценка"],
    "maximumgrade": ["Bestwertung", "Note maximale", "Максимальная оценка"],
    "lastmodifiedgrade": [
        "Zuletzt geändert (Bewertung)",
        "Dernière modification (note)",
        "Последнее изменение (оценка)",
    ],
    "lastmodifiedsubmission": [
        "Zuletzt geändert (Abgabe)",
        "Dernière modification (travail remis)",
        "Последнее изменение (ответ)",
    ],
    "feedbackcomments": [
        "Feedback als Kommentar",
        "Feedback par commentaires",
        "Отзыв в виде комментария",
    ],
}
STANDARD = {heading(title): name for name, titles in SYNONYMS.items() for title in titles}


def standard(title: str) -> str:
    """The name by which we know a column: "Nom de famille" is "lastname"."""
    return STANDARD.get(heading(title), heading(title))
