"""What the free text in opening hours means for a driver who just turns up."""

import re
import unicodedata
from typing import Literal

from tankplan.domain.accents import without_accents

Meaning = Literal["restricted", "open", "other"]


def _any_of(*patterns: str) -> str:
    """Not compiled yet: that takes 5 ms, and few hours have a comment."""
    return "|".join(patterns)


# In lower case and without accents. A line for each language or family.
_RESTRICTED = _any_of(
    r"appointment|\bappt|arrangement|(on|upon|by) (request|demand|agreement)",
    r"\bcall|phone|reservation|booking",
    r"\bkeys?\b|\bmembers?\b|private|(staff|employees|fleet) only|emergenc|\bclosed\b|out of (order|service)",
    r"vereinbar|\bn\. ?v(\b|er)|absprache|termin\b|termine\b|anfrage|anmeldung|anruf|abruf|telefon|notdienst",
    r"bereitschaft|schlussel|mitglied|privat|geschlossen|(ausser|au.er) betrieb",
    r"rendez.?vous|\brdv\b|sur (demande|appel)|astreinte|\bcle\b|adherent|\bprive|\bfermee?\b|hors service",
    r"appuntamento|prenotazion|(su|a) (richiesta|chiamata)|reperibil|\bchius[oa]\b|fuori servizio",
    r"\bcita\b|concertad|(bajo|a|previa) (demanda|peticion|solicitud)|previo aviso",
    r"\bllam[ae]|\bsocios\b|cerrad",
    r"marcacao|agendamento|hora marcada|(a|sob) (pedido|consulta)|fechad|encerrad",
    r"afspraak|aanvraag|afroep|in overleg|gesloten",
    r"overenskommelse|tidsbokning|\baftale|\bavtale?\b|\bstangt|\bstengt|\blukket|sopimu|ajanvarau|suljettu",
    r"umowieni|uzgodnieni|zamkniet|nieczynn|dohod|domluv|objedn|zavren|dogovor|egyeztet|megbeszel|programare",
    r"randevu|kapal|ραντεβου|по (запис|договор|звонку|домовлен)|закрыт|予約|预约|預約|예약",
)
# These undo a restricting word, as in "no appointment needed" and "shop closed".
_UNRESTRICTED = _any_of(
    r"\b(no|without|ohne|keine?|sans|senza|sin|sem|zonder|geen) (\w+ )?"
    r"(appointment|booking|reserv|key|member|termin|\w*anmeld|rendez|rdv|appunt|prenot|cita|marca|afspraak)",
    r"not (needed|required|necessary)|予約不要|never closed",
    r"\b(shop|store|kiosk|office|laden|buro|kasse|boutique|negozio|tienda|loja|winkel) (is |ist )?"
    r"(closed|geschlossen|ferme|chius|cerrad|fechad|gesloten)",
)
# The restriction holds beside the hours that are given, as in "and by appointment".
_BESIDES = _any_of(
    r"^\W*(and|or|und|oder|u\.|et|ou|e|o|y|en|of|&|\+)\s",
    r"\b(also|otherwise|other times|sonst|ansonsten|sowie|auch|sinon|aussi|anche|altrimenti|tambien|ook)\b",
)
# On the first rule these speak of the other times. On a later one they may describe the rule's own.
_AFTER_HOURS = _any_of(r"outside|after.hours|au(ss|.)erhalb|en dehors|fuori orario|fuera de|buiten")
_OPEN = _any_of(
    r"automat|self|selbst|libre.service|fai da te|autoserv|unmanned|unattended|unstaffed|onbemand|pay at",
    r"\b(card|cards|carte|cb|carta|tarjeta|cartao)\b|karte|kort|24 ?(h|/7|/24)",
)


def meaning_of(comment: str, *, beside_times: bool, is_first_rule: bool) -> Meaning:
    """`restricted` needs an appointment, a call or a key. `open` speaks of a machine or of self-service."""
    plain = unicodedata.normalize("NFC", without_accents(comment.lower().replace("_", " ")))
    if re.search(_RESTRICTED, plain) and not re.search(_UNRESTRICTED, plain):
        is_besides = re.search(_BESIDES, plain) or (is_first_rule and re.search(_AFTER_HOURS, plain))
        return "other" if beside_times and is_besides else "restricted"
    return "open" if re.search(_OPEN, plain) else "other"
