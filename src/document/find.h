/*
 * find.h
 *		The scanner's three searches, each portable and with AVX2.
 *
 * Each returns the first byte in [p, end) that stops it, or end.  Those that
 * take "encoded" set it on passing a byte that needs decoding.
 */
#ifndef XQPM_FIND_H
#define XQPM_FIND_H

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2_SCANNER
#include <immintrin.h>
#endif

static inline const char *
find_name_end(const char *p, const char *end)
{
	while (p < end && (uint8) *p > ' ' && *p != '>' && *p != '/' && *p != '=' &&
		   *p != ':')
		p++;
	return p;
}

static inline const char *
find_text_end(const char *p, const char *end, bool *encoded)
{
	for (; p < end && *p != '<'; p++)
		*encoded |= *p == '&' || *p == '\r';
	return p;
}

static inline const char *
find_quote(const char *p, const char *end, char quote, bool *encoded)
{
	for (; p < end && *p != quote; p++)
		*encoded |= *p == '&' || (uint8) *p < ' ';
	return p;
}

#ifdef HAVE_AVX2_SCANNER

#define TARGET_AVX2 __attribute__((target("avx2,bmi")))
#define VECTOR_BYTES 32

static inline TARGET_AVX2 __m256i
bytes_equal(__m256i bytes, char c)
{
	return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(c));
}

static inline TARGET_AVX2 __m256i
bytes_at_most(__m256i bytes, char c)
{
	return _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(c)), bytes);
}

static inline TARGET_AVX2 __m256i
load_bytes(const char *p)
{
	return _mm256_loadu_si256((const __m256i *) p);
}

/* A bit for each byte that ends a name.  The marks are looked up by their low bits. */
static inline TARGET_AVX2 uint32
name_stops(__m256i bytes)
{
	__m256i marks = _mm256_broadcastsi128_si256(
		_mm_setr_epi8(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, ':', 0, 0, '=', '>', '/'));

	return _mm256_movemask_epi8(
		bytes_at_most(bytes, ' ') |
		_mm256_cmpeq_epi8(_mm256_shuffle_epi8(marks, bytes), bytes));
}

/* And for each that needs decoding in an attribute. */
static inline TARGET_AVX2 uint32
value_oddities(__m256i bytes)
{
	return _mm256_movemask_epi8(bytes_equal(bytes, '&') |
								bytes_at_most(bytes, ' ' - 1));
}

static inline TARGET_AVX2 const char *
find_name_end_avx2(const char *p, const char *end)
{
	for (; end - p >= VECTOR_BYTES; p += VECTOR_BYTES)
	{
		uint32 stops = name_stops(load_bytes(p));

		if (likely(stops != 0))
			return p + _tzcnt_u32(stops);
	}
	return find_name_end(p, end);
}

static inline TARGET_AVX2 const char *
find_text_end_avx2(const char *p, const char *end, bool *encoded)
{
	for (; end - p >= VECTOR_BYTES; p += VECTOR_BYTES)
	{
		__m256i bytes = load_bytes(p);
		uint32 stops = _mm256_movemask_epi8(bytes_equal(bytes, '<'));
		uint32 odd =
			_mm256_movemask_epi8(bytes_equal(bytes, '&') | bytes_equal(bytes, '\r'));

		*encoded |= (odd & _blsmsk_u32(stops)) != 0;
		if (stops != 0)
			return p + _tzcnt_u32(stops);
	}
	return find_text_end(p, end, encoded);
}

static inline TARGET_AVX2 const char *
find_quote_avx2(const char *p, const char *end, char quote, bool *encoded)
{
	for (; end - p >= VECTOR_BYTES; p += VECTOR_BYTES)
	{
		__m256i bytes = load_bytes(p);
		uint32 stops = _mm256_movemask_epi8(bytes_equal(bytes, quote));
		uint32 odd = value_oddities(bytes);

		*encoded |= (odd & _blsmsk_u32(stops)) != 0;
		if (likely(stops != 0))
			return p + _tzcnt_u32(stops);
	}
	return find_quote(p, end, quote, encoded);
}

#endif /* HAVE_AVX2_SCANNER */

#endif /* XQPM_FIND_H */
