namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Reads Thrift's compact protocol, in which Parquet stores its footer and page headers. It serves the few fields that
/// the Parquet library does not expose. Bytes that make no sense are an <see cref="InvalidDataException"/>.
/// </summary>
internal ref struct ThriftReader(ReadOnlySpan<byte> bytes)
{
    // Parquet's own structures are a few levels deep. The limit keeps a damaged file from overflowing the stack.
    private const int MaxDepth = 32;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    /// <summary>The number of bytes read so far.</summary>
    public int Position { get; private set; }

    /// <summary>Reads the header of a struct's next field, and returns false at the end of the struct.</summary>
    /// <param name="id">The previous field's id, or 0 at the start of a struct. It becomes this field's id.</param>
    /// <param name="type">The type of the value that follows.</param>
    public bool NextField(ref int id, out ThriftType type)
    {
        var header = Take(1)[0];
        type = (ThriftType)(header & 0xF);
        if (type == ThriftType.Stop)
        {
            return false;
        }

        var idDelta = header >> 4;
        id = idDelta == 0 ? (int)ReadInteger() : id + idDelta;
        return true;
    }

    /// <summary>From the start of a struct, skips to the value of one field. Returns false if there is none.</summary>
    public bool SkipToField(int wanted, ThriftType wantedType)
    {
        var id = 0;
        while (NextField(ref id, out var type))
        {
            if (id == wanted && type == wantedType)
            {
                return true;
            }

            Skip(type);
        }

        return false;
    }

    /// <summary>Reads an integer of 16, 32 or 64 bits.</summary>
    public long ReadInteger()
    {
        var zigzag = ReadVarint();
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }

    public ReadOnlySpan<byte> ReadBinary() => Take(ReadVarint());

    public (long Count, ThriftType Element) ReadListHeader()
    {
        var header = Take(1)[0];
        var count = header >> 4 == 0xF ? (long)ReadVarint() : header >> 4;
        return (count, (ThriftType)(header & 0xF));
    }

    /// <summary>The bytes from an earlier position to the present one.</summary>
    public readonly ReadOnlySpan<byte> Since(int position) => _bytes[position..Position];

    /// <summary>Skips a field's value.</summary>
    public void Skip(ThriftType type) => Skip(type, depth: 0);

    private static InvalidDataException Garbled() => new("its metadata is garbled");

    private void Skip(ThriftType type, int depth)
    {
        if (depth > MaxDepth)
        {
            throw Garbled();
        }

        switch (type)
        {
            case ThriftType.True or ThriftType.False:
                break;
            case ThriftType.Byte:
                Take(1);
                break;
            case ThriftType.Int16 or ThriftType.Int32 or ThriftType.Int64:
                ReadVarint();
                break;
            case ThriftType.Double:
                Take(sizeof(double));
                break;
            case ThriftType.Binary:
                ReadBinary();
                break;
            case ThriftType.List or ThriftType.Set:
                for (var (left, element) = ReadListHeader(); left > 0; left--)
                {
                    // A boolean in a list has no field header to hold its value, so it takes a byte.
                    Skip(element is ThriftType.True or ThriftType.False ? ThriftType.Byte : element, depth + 1);
                }

                break;
            case ThriftType.Struct:
                var id = 0;
                while (NextField(ref id, out var field))
                {
                    Skip(field, depth + 1);
                }

                break;
            default:
                throw Garbled();
        }
    }

    private ulong ReadVarint()
    {
        var value = 0UL;
        for (var shift = 0; shift < 64; shift += 7)
        {
            var next = Take(1)[0];
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw Garbled();
    }

    private ReadOnlySpan<byte> Take(ulong count)
    {
        if (count > (ulong)(_bytes.Length - Position))
        {
            throw Garbled();
        }

        Position += (int)count;
        return _bytes.Slice(Position - (int)count, (int)count);
    }
}
