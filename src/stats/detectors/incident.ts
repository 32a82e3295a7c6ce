// One incident is one alarm, so the detector rests after each. The rest covers only more of the same: a value that goes
// the other way, goes much further, comes back further or stays away much longer is a new incident, as is a new shape after a recovery.

/** What an alarm is about: a value past either end of its range, an odd stretch, or one that does not move. */
export type Symptom = 'above' | 'below' | 'strange' | 'still';

export interface Incident {
  /** When the last alarm was, and how far its value was above the usual. */
  time: number;
  departure: number;
  /** The symptoms that have alarmed without a full rest between them, each with the size of its departure. */
  told: Partial<Record<Symptom, number>>;
  /** For how many values the series has now been away from the usual, and how many it was from the alarm on. */
  away: number;
  lasted: number;
  /** When it first came back. */
  recovered: number | null;
}

/** The rest is this share of a season, and these steps more. */
const [REST_SEASONS, REST_STEPS] = [0.25, 30];
/** Shape is slow to learn from an incident, so it rests for at least these steps. */
const SHAPE_REST_STEPS = 72;
/** The move back to the usual goes on making the shape odder for up to these steps. */
const ECHO_STEPS = 8;
/** This many times as far, or as long, is worse. Less far by as much is back to the usual. */
const WORSE = 2;
/** Once it has been back, this many times as far is a new incident. */
const WORSE_AGAIN = 1.25;

const restOf = (season: number): number => season * REST_SEASONS + REST_STEPS;

export function isResting(incident: Incident | null, time: number, season: number): incident is Incident {
  return incident !== null && time - incident.time <= restOf(season);
}

export function startIncident(time: number, departure: number, told: Incident['told']): Incident {
  return { time, departure, told, away: 1, lasted: 1, recovered: null };
}

export function followIncident(incident: Incident, time: number, departure: number): void {
  incident.away = (WORSE * departure) / incident.departure > 1 ? incident.away + 1 : 0;
  if (incident.away === 0) incident.recovered ??= time;
  if (incident.recovered === null) incident.lasted = incident.away;
}

export function isNews(incident: Incident, time: number, season: number, symptom: Symptom, departure: number): boolean {
  const { told, away, lasted, recovered } = incident;
  const [age, earlier] = [time - incident.time, told[symptom]];
  if (symptom === 'above' || symptom === 'below')
    return (
      age > restOf(season) ||
      earlier === undefined ||
      Math.abs(departure) > (recovered === null ? WORSE : WORSE_AGAIN) * earlier ||
      away > WORSE * lasted
    );
  // An incident has an odd shape of its own, so another counts only once it is over.
  const over = recovered !== null && time - recovered > ECHO_STEPS;
  return age > Math.max(restOf(season), SHAPE_REST_STEPS) || (earlier === undefined && over);
}
