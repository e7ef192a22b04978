from random import Random

from aiokafka.partitioner import DefaultPartitioner

from pileon.streaming.kafka.batches import partition_of


def test_keys_go_where_aiokafka_and_java_put_them():
    random, partitions = Random(0), list(range(997))
    for key in (random.randbytes(length) for length in range(40) for _ in range(20)):
        assert partition_of(key, 997) == DefaultPartitioner()(key, partitions, partitions)
