/** A name as standard SQL quotes it. */
export const sqlName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
