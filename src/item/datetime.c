/*
 * datetime.c
 *		Dates and times as XML Schema spells them, on the server's calendar.
 *
 * The server's input functions take many other spellings, by its settings, and keep no
 * time zone.
 */
#include "postgres.h"

#include "utils/datetime.h"

#include "item/item.h"

#define MAX_ZONE (14 * MINS_PER_HOUR)
#define FRACTION_DIGITS 6

/* Those that a timestamp has in full. */
#define FIRST_YEAR (-4712)
#define LAST_YEAR 294275

/* Moves *s to NULL if what comes next is not the separator and so many digits. */
static int
read_field(const char **s, const char *separator, size_t digits)
{
	int value = 0;

	if (*s == NULL || strncmp(*s, separator, strlen(separator)) != 0 ||
		strspn(*s += strlen(separator), "0123456789") != digits)
	{
		*s = NULL;
		return 0;
	}
	while (digits-- > 0)
		value = value * 10 + (*(*s)++ - '0');
	return value;
}

static bool
read_date(const char **s, int64 *time)
{
	bool negative = **s == '-';
	size_t digits = (*s)[negative] == '0' ? 4 : strspn(*s + negative, "0123456789");
	int year = read_field(s, negative ? "-" : "", Min(Max(digits, 4), 6)) *
			   (negative ? -1 : 1);
	int month = read_field(s, "-", 2);
	int day = read_field(s, "-", 2);

	if (*s == NULL || year < FIRST_YEAR || year > LAST_YEAR || month < 1 ||
		month > MONTHS_PER_YEAR || day < 1 || day > day_tab[isleap(year)][month - 1])
		return false;
	*time = (date2j(year, month, day) - POSTGRES_EPOCH_JDATE) * USECS_PER_DAY;
	return true;
}

static bool
read_time(const char **s, const char *separator, int64 *time)
{
	int hour = read_field(s, separator, 2);
	int minute = read_field(s, ":", 2);
	int second = read_field(s, ":", 2);

	*time = hour * USECS_PER_HOUR + minute * USECS_PER_MINUTE + second * USECS_PER_SEC;
	if (*s != NULL && **s == '.')
	{
		size_t digits = strspn(++*s, "0123456789");

		if (digits == 0)
			return false;
		for (int64 unit = USECS_PER_SEC / 10; digits-- > 0; unit /= 10)
			*time += unit * (*(*s)++ - '0');
	}
	return *s != NULL && minute < MINS_PER_HOUR && second < SECS_PER_MINUTE &&
		   *time <= USECS_PER_DAY;
}

static bool
read_zone(const char *s, int16 *zone)
{
	bool west = *s == '-';
	int hours;
	int minutes;

	*zone = *s == '\0' ? NO_ZONE : 0;
	if (*s == '\0' || strcmp(s, "Z") == 0)
		return true;
	hours = read_field(&s, west ? "-" : "+", 2);
	minutes = read_field(&s, ":", 2);
	*zone = (int16) ((hours * MINS_PER_HOUR + minutes) * (west ? -1 : 1));
	return s != NULL && *s == '\0' && minutes < MINS_PER_HOUR && abs(*zone) <= MAX_ZONE;
}

bool
datetime_read(const char *s, XItem *result)
{
	int64 date = 0;
	int64 time = 0;

	if ((result->type != XS_TIME && !read_date(&s, &date)) ||
		(result->type != XS_DATE &&
		 !read_time(&s, result->type == XS_TIME ? "" : "T", &time)))
		return false;
	result->time = result->type == XS_TIME ? time % USECS_PER_DAY : date + time;
	return read_zone(s, &result->zone);
}

static int64
time_of_day(XItem item)
{
	return (item.time % USECS_PER_DAY + USECS_PER_DAY) % USECS_PER_DAY;
}

XItem
datetime_narrow(XItem item, XsType type)
{
	item.time = type == XS_TIME ? time_of_day(item) : item.time - time_of_day(item);
	item.type = type;
	return item;
}

static struct pg_tm
fields_of(XItem item, fsec_t *fraction)
{
	struct pg_tm tm = {0};

	j2date((int) ((item.time - time_of_day(item)) / USECS_PER_DAY) +
			   POSTGRES_EPOCH_JDATE,
		   &tm.tm_year, &tm.tm_mon, &tm.tm_mday);
	dt2time(time_of_day(item), &tm.tm_hour, &tm.tm_min, &tm.tm_sec, fraction);
	return tm;
}

char *
datetime_write(XItem item)
{
	fsec_t fraction;
	struct pg_tm tm = fields_of(item, &fraction);
	StringInfoData out;

	initStringInfo(&out);
	if (item.type != XS_TIME)
		appendStringInfo(&out, "%s%04d-%02d-%02d", tm.tm_year < 0 ? "-" : "",
						 abs(tm.tm_year), tm.tm_mon, tm.tm_mday);
	if (item.type != XS_DATE)
		appendStringInfo(&out, "%s%02d:%02d:%02d", item.type == XS_TIME ? "" : "T",
						 tm.tm_hour, tm.tm_min, tm.tm_sec);
	if (fraction != 0)
	{
		appendStringInfo(&out, ".%0*d", FRACTION_DIGITS, fraction);
		while (out.data[out.len - 1] == '0')
			out.data[--out.len] = '\0';
	}
	if (item.zone == 0)
		appendStringInfoChar(&out, 'Z');
	else if (item.zone != NO_ZONE)
		appendStringInfo(&out, "%c%02d:%02d", item.zone < 0 ? '-' : '+',
						 abs(item.zone) / MINS_PER_HOUR,
						 abs(item.zone) % MINS_PER_HOUR);
	return out.data;
}

XItem
datetime_field(XItem item, XpFunction function)
{
	fsec_t fraction;
	struct pg_tm tm = fields_of(item, &fraction);

	switch (function)
	{
		case XF_YEAR_FROM_DATE:
		case XF_YEAR_FROM_DATETIME:
			return number_item(tm.tm_year, true);
		case XF_MONTH_FROM_DATE:
		case XF_MONTH_FROM_DATETIME:
			return number_item(tm.tm_mon, true);
		case XF_DAY_FROM_DATE:
		case XF_DAY_FROM_DATETIME:
			return number_item(tm.tm_mday, true);
		case XF_HOURS_FROM_TIME:
		case XF_HOURS_FROM_DATETIME:
			return number_item(tm.tm_hour, true);
		case XF_MINUTES_FROM_TIME:
		case XF_MINUTES_FROM_DATETIME:
			return number_item(tm.tm_min, true);
		default:
			return item_cast(
				number_item(tm.tm_sec + fraction / (double) USECS_PER_SEC, true),
				XS_DECIMAL);
	}
}
