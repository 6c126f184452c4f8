/** A record's field by a name that the user chose. Plain indexing would find "constructor" in every record. */
export const ownField = <T>(record: Readonly<Record<string, T>> | undefined, name: string): T | undefined =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;
