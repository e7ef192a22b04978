import cramjam
import pytest
from aiokafka import codec
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from pileon.streaming.kafka.aiokafka_patches import fetching
from pileon.streaming.kafka.inflation import MAX_INFLATED_BYTES, MAX_PARTS, InflationError, inflate

CODECS = {
    "gzip": (1, lambda data: codec.gzip_encode(data, 1)),
    "two gzip members": (1, lambda it: b"".join(codec.gzip_encode(p, 1) for p in (it[:9], it[9:]))),
    "Java's snappy": (2, codec.snappy_encode),
    "librdkafka's snappy": (2, lambda data: bytes(cramjam.snappy.compress_raw(data))),
    "lz4": (3, lambda data: codec.lz4_encode(data, 1)),
    "zstd": (4, codec.zstd_encode),
}
HEADER_BYTES = 61


def batch(values, headers=(), compression=0):
    builder = DefaultRecordBatchBuilder(2, compression, False, -1, -1, -1, 2**30)
    for offset, value in enumerate(values):
        builder.append(offset, timestamp=0, key=None, value=value, headers=list(headers))
    return bytes(builder.build())


@pytest.mark.parametrize(("number", "compress"), CODECS.values(), ids=CODECS)
def test_a_batch_is_inflated_up_to_the_limit_and_no_further(number, compress):
    records = batch([bytes(MAX_INFLATED_BYTES - 13)])[HEADER_BYTES:]
    assert len(records) == MAX_INFLATED_BYTES
    assert inflate(number, compress(records)) == records
    for extra in (1, 100_000):
        with pytest.raises(InflationError, match="does not inflate to 16 MiB or less"):
            inflate(number, compress(records + bytes(extra)))


def test_a_small_batch_of_countless_headers_is_refused():
    records = batch([b""], [("", None)] * MAX_PARTS)[HEADER_BYTES:]
    with pytest.raises(InflationError, match="records and headers"):
        inflate(4, codec.zstd_encode(records))


def test_one_fetch_inflates_only_a_few_of_its_batches():
    fetched, read = fetching._Fetched(batch([bytes(2**20)], compression=4) * 100), 0
    while fetched.has_next():
        read += len(list(fetched.next_batch()))
    assert read == 4
