/** Signs that name one currency. A bare $ or ¥ is taken for the commonest of those that use it. */
const SIGNS: Readonly<Record<string, string>> = {
  USD: '$ US$ $US U$S ＄',
  EUR: '€',
  GBP: '£ ￡',
  JPY: '¥ ￥ JP¥ 円',
  CNY: 'CN¥ 元 RMB',
  CAD: 'C$ CA$ $CA',
  AUD: 'A$ AU$',
  NZD: 'NZ$',
  HKD: 'HK$',
  SGD: 'S$',
  MXN: 'MX$',
  TWD: 'NT$',
  BRL: 'R$',
  INR: '₹ Rs',
  KRW: '₩ ￦ 원',
  RUB: '₽ руб р',
  UAH: '₴ грн',
  TRY: '₺ TL',
  ILS: '₪',
  VND: '₫ đ',
  THB: '฿',
  PHP: '₱',
  NGN: '₦',
  CHF: 'Fr SFr',
  PLN: 'zł',
  CZK: 'Kč',
  HUF: 'Ft',
  RON: 'lei',
  BGN: 'лв',
  IDR: 'Rp',
  MYR: 'RM',
  ZAR: 'R',
  PEN: 'S/',
  KES: 'KSh Ksh',
  BTC: '₿ BTC',
  ETH: 'ETH',
  kr: 'kr Kr',
};

/** These are also read in lower case, and straight before digits, where any other letters make a code. */
export const MAJOR_CODE =
  /^(?:USD|EUR|GBP|JPY|CHF|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|SGD|HKD|KRW|AED)$/i;

/** Where these are used, 1.234 is over a thousand. */
const GROUPED_BY_POINT = new Set(
  'EUR BRL kr SEK NOK DKK ISK PLN CZK HUF RON BGN TRY IDR VND RUB UAH ARS CLP COP'.split(' '),
);

let known: Map<string, string> | undefined;

/** The currency's ISO code, or its sign where it has no single code. Null for anything else. */
export function currencyOf(sign: string): string | null {
  known ??= new Map([
    ...Intl.supportedValuesOf('currency').map((code) => [code, code] as const),
    ...Object.entries(SIGNS).flatMap(([code, signs]) => signs.split(' ').map((each) => [each, code] as const)),
  ]);
  const name = MAJOR_CODE.test(sign) ? sign.toUpperCase() : sign.replace(/(?<=\p{L}|\/)\.$/u, '');
  return known.get(name) ?? (/^[A-Z]{0,3}\p{Sc}$/u.test(name) ? name : null);
}

export const groupsByPoint = (currency: string): boolean => GROUPED_BY_POINT.has(currency);
