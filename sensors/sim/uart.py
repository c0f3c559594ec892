"""What a receiver makes of bytes that were sent at another baud rate or with another framing."""


def _parity_bit(value: int, parity: str) -> list[int]:
    return [] if parity == "N" else [(value.bit_count() + (parity == "O")) % 2]


def received(data: bytes, sent_as: tuple[int, str], read_as: tuple[int, str]) -> bytes:
    """Each end is a baud rate and a framing such as 7E1. A parity or framing error gives NUL."""
    levels: list[int] = []
    baud, framing = sent_as
    for byte in data:
        levels += [0, *(byte >> bit & 1 for bit in range(int(framing[0])))]
        levels += _parity_bit(byte, framing[1]) + [1] * int(framing[2])
    bit_time = baud / read_as[0]
    bits, parity = int(read_as[1][0]), read_as[1][1]
    count = bits + len(_parity_bit(0, parity)) + 1
    result, start = bytearray(), 0
    while start < len(levels):
        if levels[start] or (start and not levels[start - 1]):  # a byte begins at a falling edge
            start += 1
            continue
        places = [int(start + (bit + 1.5) * bit_time) for bit in range(count)]
        samples = [levels[place] if place < len(levels) else 1 for place in places]
        value = sum(level << bit for bit, level in enumerate(samples[:bits]))
        result.append(value if samples[bits:] == [*_parity_bit(value, parity), 1] else 0)
        start = places[-1] + 1
    return bytes(result)
