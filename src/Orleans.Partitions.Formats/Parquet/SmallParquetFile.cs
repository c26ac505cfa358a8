using System.Buffers.Binary;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>A whole Parquet file in memory, with its footer read as far as joining needs.</summary>
internal sealed class SmallParquetFile
{
    // Field ids of FileMetaData in parquet.thrift.
    public const int RowsField = 3;
    public const int RowGroupsField = 4;
    private const int EncryptionField = 8;

    private readonly byte[] _bytes;
    private readonly int _footerStart;

    // Positions in the footer: where the count of rows starts, and where the row groups' structs start and end.
    private int _rowsStart;
    private int _groupsStart;
    private int _groupsEnd;

    private SmallParquetFile(byte[] bytes, int footerStart)
    {
        _bytes = bytes;
        _footerStart = footerStart;
    }

    public long Rows { get; private set; }

    public int RowGroupCount { get; private set; }

    /// <summary>All that comes before the footer.</summary>
    public ReadOnlySpan<byte> Body => _bytes.AsSpan(0, _footerStart);

    public ReadOnlySpan<byte> Footer => _bytes.AsSpan(_footerStart..^FooterBytes.TrailerLength);

    /// <summary>The structs of the row groups, one after another.</summary>
    public ReadOnlySpan<byte> RowGroups => Footer[_groupsStart.._groupsEnd];

    /// <summary>Null if the footer is damaged, encrypted or unusual. The file is then to be read alone.</summary>
    public static SmallParquetFile? TryParse(byte[] bytes)
    {
        var end = bytes.Length - FooterBytes.TrailerLength;
        if (end < 0 || !bytes.AsSpan().EndsWith(FooterBytes.Magic))
        {
            return null;
        }

        var length = BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(end));
        var file = length > 0 && length <= end ? new SmallParquetFile(bytes, end - length) : null;
        try
        {
            return file?.ReadFooter() == true ? file : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>
    /// Whether the footers differ only in their rows and row groups. The schema, the writer and its notes, which all
    /// decide how values are decoded, are then the same.
    /// </summary>
    public bool IsAlike(SmallParquetFile other) =>
        Footer[.._rowsStart].SequenceEqual(other.Footer[..other._rowsStart])
        && Footer[_groupsEnd..].SequenceEqual(other.Footer[other._groupsEnd..]);

    private bool ReadFooter()
    {
        var footer = new ThriftReader(Footer);
        if (!footer.SkipToField(RowsField, ThriftType.Int64))
        {
            return false;
        }

        _rowsStart = footer.Position;
        Rows = footer.ReadInteger();
        var id = RowsField;
        if (!footer.NextField(ref id, out var type) || (id, type) != (RowGroupsField, ThriftType.List))
        {
            return false;
        }

        var (count, _) = footer.ReadListHeader();
        _groupsStart = footer.Position;
        for (; RowGroupCount < count; RowGroupCount++)
        {
            footer.Skip(ThriftType.Struct);
        }

        _groupsEnd = footer.Position;
        while (footer.NextField(ref id, out type) && id != EncryptionField)
        {
            footer.Skip(type);
        }

        return type == ThriftType.Stop;
    }
}
