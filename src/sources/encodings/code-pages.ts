/** A code page, and the letters beyond ASCII that its languages use most. */
export interface CodePage {
  name: string;
  script: 'latin' | 'alphabet' | 'ideographs';
  common?: string;
}

const CYRILLIC = 'оеаинтсрвлкмдпуяіыь';
const GREEK = 'αοιετνσηρκπμλςάίέόή';

/** On a tie, the earlier wins. */
export const CODE_PAGES: readonly CodePage[] = [
  { name: 'windows-1252', script: 'latin' },
  { name: 'windows-1250', script: 'latin' },
  { name: 'windows-1254', script: 'latin' },
  { name: 'iso-8859-2', script: 'latin' },
  { name: 'windows-1257', script: 'latin' },
  { name: 'macintosh', script: 'latin' },
  { name: 'cp850', script: 'latin' },
  { name: 'windows-1251', script: 'alphabet', common: CYRILLIC },
  { name: 'koi8-r', script: 'alphabet', common: CYRILLIC },
  { name: 'cp866', script: 'alphabet', common: CYRILLIC },
  { name: 'windows-1253', script: 'alphabet', common: GREEK },
  { name: 'windows-1255', script: 'alphabet', common: 'יוהלרמאתבשנםעדח' },
  { name: 'windows-1256', script: 'alphabet', common: 'الیيمونرتبةدعهسقك' },
  { name: 'windows-874', script: 'alphabet', common: 'านรอก่เง้มัยลวีดทสติะ' },
  { name: 'shift_jis', script: 'ideographs' },
  { name: 'euc-kr', script: 'ideographs' },
  { name: 'gb18030', script: 'ideographs' },
  { name: 'big5', script: 'ideographs' },
  { name: 'euc-jp', script: 'ideographs' },
];

/** The accented letters of languages written in Latin script. A real word keeps to one of them. */
export const ALPHABETS: readonly string[] = [
  'àâæçéèêëîïôœùûüÿ', // French
  'äöüßé', // German
  'áéíñóúüàèòçï', // Spanish, Catalan
  'áàâãçéêíóôõú', // Portuguese
  'àèéìòù', // Italian
  'åäöæøéšž', // Nordic
  'áðéíóúýþæö', // Icelandic
  'ąćęłńóśźż', // Polish
  'áčďéěíňóřšťúůýžäĺľôŕ', // Czech, Slovak
  'áéíóöőúüű', // Hungarian
  'čćđšž', // Croatian, Slovene
  'ăâîşţ', // Romanian
  'çğıöşüâî', // Turkish
  'āčēģīķļņšūž', // Latvian
  'ąčęėįšųūž', // Lithuanian
  'äöõüšž', // Estonian
];
