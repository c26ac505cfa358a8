using System.Buffers.Binary;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// The native reader builds a schema by recursion, and one that is thousands of levels deep ends the process. This reads
/// just enough of the footer, which is in Thrift's compact encoding, to refuse such a file first.
/// </summary>
internal sealed class SchemaDepth(BinaryReader footer)
{
    // A list or a map takes two levels in Parquet. The exact limit is applied once the schema is built.
    private const int Deepest = 2 * Limits.Nesting + 4;
    private const int SchemaField = 2,
        NameField = 4,
        ChildrenField = 5;

    private enum Kind
    {
        Stop,
        True,
        False,
        Byte,
        Int16,
        Int32,
        Int64,
        Double,
        Binary,
        List,
        Set,
        Map,
        Struct,
    }

    /// <summary>The name of a column that is nested far beyond the limit, or null.</summary>
    public static string? FindTooDeep(Stream file)
    {
        Span<byte> tail = stackalloc byte[8];
        if (file.Length < tail.Length)
        {
            return null;
        }

        file.Position = file.Length - tail.Length;
        file.ReadExactly(tail);
        var start = file.Length - tail.Length - BinaryPrimitives.ReadUInt32LittleEndian(tail);
        if (start < 0 || !tail.EndsWith("PAR1"u8))
        {
            return null;
        }

        file.Position = start;
        var footer = new SchemaDepth(new BinaryReader(new BufferedStream(file)));
        foreach (var (id, kind) in footer.Fields())
        {
            if (id == SchemaField && kind == Kind.List)
            {
                return footer.TooDeep();
            }

            footer.Skip(kind, depth: 0);
        }

        return null;
    }

    // The elements come depth first, each with its number of children.
    private string? TooDeep()
    {
        var (unseen, column) = (new Stack<long>(), "");
        for (var left = ListHeader().Count; left > 0 && unseen.Count <= Deepest; left--)
        {
            var children = 0L;
            foreach (var (id, kind) in Fields())
            {
                switch (id, kind)
                {
                    case (NameField, Kind.Binary) when unseen.Count == 1:
                        column = footer.ReadString();
                        break;
                    case (ChildrenField, Kind.Int32):
                        children = footer.Read7BitEncodedInt64() >>> 1;
                        break;
                    default:
                        Skip(kind, depth: 0);
                        break;
                }
            }

            for (unseen.Push(children); unseen.TryPop(out var siblings); )
            {
                if (siblings > 0)
                {
                    unseen.Push(siblings - 1);
                    break;
                }
            }
        }

        return unseen.Count > Deepest ? column : null;
    }

    private IEnumerable<(long Id, Kind Kind)> Fields()
    {
        var id = 0L;
        while (footer.ReadByte() is var header && (Kind)(header & 0xF) is not Kind.Stop and var kind)
        {
            id = header >> 4 == 0 ? footer.Read7BitEncodedInt64() >>> 1 : id + (header >> 4);
            yield return (id, kind);
        }
    }

    private (long Count, Kind Kind) ListHeader() =>
        footer.ReadByte() is var header && header >> 4 == 0xF
            ? (footer.Read7BitEncodedInt64(), (Kind)(header & 0xF))
            : (header >> 4, (Kind)(header & 0xF));

    private void Skip(Kind kind, int depth)
    {
        switch (depth > Deepest ? Kind.Stop : kind)
        {
            case Kind.True or Kind.False:
                break;
            case Kind.Byte:
                footer.ReadByte();
                break;
            case Kind.Int16 or Kind.Int32 or Kind.Int64:
                footer.Read7BitEncodedInt64();
                break;
            case Kind.Double:
                footer.ReadDouble();
                break;
            case Kind.Binary:
                footer.ReadString();
                break;
            case Kind.List or Kind.Set:
                for (var (left, item) = ListHeader(); left > 0; left--)
                {
                    Skip(item is Kind.True or Kind.False ? Kind.Byte : item, depth + 1);
                }

                break;
            case Kind.Struct:
                foreach (var field in Fields())
                {
                    Skip(field.Kind, depth + 1);
                }

                break;
            default:
                throw new InvalidDataException("its schema is garbled");
        }
    }
}
