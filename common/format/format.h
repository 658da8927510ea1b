/* The fixed lines of format 1. See tdata-format(5). */
#ifndef TD_FORMAT_H
#define TD_FORMAT_H

#define TD_FORMAT_VERSION 1
#define TD_FORMAT_PREFIX "-- tdata format "
#define TD_FORMAT_LINE TD_FORMAT_PREFIX "1"

/* A file that has the promise must have the end line, or it was cut off. */
#define TD_END_LINE "-- end of tdata dump"
#define TD_END_PROMISE "-- Written by tdump, down to the line \"" TD_END_LINE "\"."

/* pg_dump makes the same promise with this line, and keeps it by adding " complete". */
#define TD_PG_DUMP_START "-- PostgreSQL database dump"

/* Lines that may follow the promise in a data file. A dump keeps them. */
#define TD_PROVISIONAL_LABEL "-- provisional merge: "
#define TD_CHECKED_LABEL "-- checked merge: "

#define TD_NOTE_KEY_LABEL "-- key: "
#define TD_NOTE_UNIQUE_LABEL "-- unique: "
#define TD_NOTE_REFERENCES_LABEL "-- references: "
#define TD_NOTE_ELSEWHERE_LABEL "-- referenced from the other file: "

#define TD_SCHEMA_END "\nRESET search_path;\n" TD_END_LINE "\n"

#define TD_ENCODING_PREFIX "-- encoding: "
#define TD_LOCALE_LABEL "-- locale: "
#define TD_SETTING_LABEL "-- setting"

#define TD_CRON_SCHEMA "cron"

#endif
