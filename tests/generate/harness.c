// Runs coder.c against coder_vectors.h. Buffers have just the size that the header promises, so that the sanitizer
// sees any overrun, and they start dirty.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "coder.h"
#include "coder_vectors.h"

#define REQUIRE(holds) ((holds) ? (void)0 : fail(#holds))
#define BYTES(bits) (((size_t)(bits) + 7) / 8)

static const struct coder_vector *vector;

static void fail(const char *claim)
{
    printf("FAIL: %s, in vector %d\n", claim, (int)(vector - coder_vectors));
    fflush(stdout);
    _Exit(1);
}

static uint8_t *dirty(size_t size)
{
    return memset(malloc(size), 0xa5, size);
}

static uint8_t *copy(const uint8_t *bytes, size_t bits)
{
    return memcpy(dirty(BYTES(bits)), bytes, BYTES(bits));
}

static void check_encoder(void)
{
    uint8_t *message = copy(vector->message, CODER_VECTOR_MESSAGE_BITS);
    uint8_t *word = dirty(CODER_WORD_BYTES(CODER_VECTOR_MESSAGE_BITS));
    REQUIRE(coder_encode(message, CODER_VECTOR_MESSAGE_BITS, word) == vector->word_bits);
    REQUIRE(memcmp(word, vector->word, BYTES(vector->word_bits)) == 0);
#ifdef CODER_MESSAGE_BITS
    REQUIRE(coder_encode(message, CODER_MESSAGE_BITS + 8, word) == 0);
#endif
    free(message);
    free(word);
}

#ifdef CODER_CORRECTED
static void check_decoder(void)
{
    uint8_t *received = copy(vector->received, vector->word_bits), *message = dirty(BYTES(CODER_MESSAGE_BITS));
    size_t position = SIZE_MAX;
    REQUIRE(coder_decode(received, message, NULL) == vector->verdict);
    REQUIRE(coder_decode(received, message, &position) == vector->verdict);
    REQUIRE(memcmp(message, vector->decoded, BYTES(vector->decoded_bits)) == 0);
    REQUIRE((position < CODER_WORD_BITS) == (vector->verdict == CODER_CORRECTED));
    if (vector->verdict == CODER_CORRECTED) {
        received[position / 8] ^= (uint8_t)(LSB_FIRST ? 1 << position % 8 : 0x80 >> position % 8);
        REQUIRE(coder_decode(received, message, NULL) == CODER_CLEAN);
    }
    free(received);
    free(message);
}
#endif

#ifdef CODER_WIDTH
static int is_the_checksum(coder_value value)
{
    char digits[33];
#if CODER_WIDTH > 64
    sprintf(digits, "%0*" PRIx64 "%016" PRIx64, (CODER_WIDTH - 61) / 4, value.high, value.low);
#else
    sprintf(digits, "%0*" PRIx64, (CODER_WIDTH + 3) / 4, (uint64_t)value);
#endif
    return strcmp(digits, vector->checksum) == 0;
}

static void check_crc(void)
{
    const size_t size = CODER_VECTOR_MESSAGE_BITS / 8, cut = size / 3;
    uint8_t *in_place = dirty(CODER_WORD_BYTES(CODER_VECTOR_MESSAGE_BITS));
    memcpy(in_place, vector->message, sizeof vector->message);
    coder_encode(in_place, CODER_VECTOR_MESSAGE_BITS, in_place);
    REQUIRE(memcmp(in_place, vector->word, sizeof vector->word) == 0);
    free(in_place);
    REQUIRE(coder_check(vector->received, vector->word_bits) == (vector->verdict == 0));
    REQUIRE(!coder_check(vector->word, CODER_WIDTH - 1));
    if (CODER_VECTOR_MESSAGE_BITS % 8 == 0) {
        const coder_value opening = coder_update(coder_init(), vector->message, cut);
        REQUIRE(is_the_checksum(coder_final(coder_update(opening, vector->message + cut, size - cut))));
        REQUIRE(is_the_checksum(coder_checksum(vector->message, size)));
    }
}
#endif

int main(void)
{
    for (vector = coder_vectors; vector < coder_vectors + CODER_VECTOR_COUNT; vector++) {
        check_encoder();
#ifdef CODER_CORRECTED
        check_decoder();
#endif
#ifdef CODER_WIDTH
        check_crc();
#endif
    }
    printf("PASS: %d vectors\n", CODER_VECTOR_COUNT);
    return 0;
}
