using ParquetSharp;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Lists the pages of a file's column chunks without reading their contents, which the Parquet library cannot do. The
/// lists only guide the use of memory, so a chunk whose headers make no sense has none, and the decoder reports it.
/// </summary>
internal sealed class PageHeaders
{
    // Field ids in parquet.thrift, each named after its struct and its field.
    private const int FileRowGroups = 4;
    private const int RowGroupColumns = 1;
    private const int ChunkMetadata = 3;
    private const int MetadataStoredBytes = 7;
    private const int MetadataDataPageOffset = 9;
    private const int MetadataDictionaryPageOffset = 11;
    private const int PageBytes = 2;
    private const int PageStoredBytes = 3;
    private const int PageDataHeader = 5;
    private const int PageDataHeaderV2 = 8;
    private const int DataValues = 1;
    private const int DataEncoding = 2;
    private const int DataEncodingV2 = 4;

    // A header may hold two bounds, which writers keep to 4 kB each.
    private const int LongestHeader = 9 << 10;

    private readonly Stream _file;
    private readonly byte[] _buffer = new byte[LongestHeader];

    // Where each column chunk lies in the file, by row group and leaf.
    private readonly List<List<(long Start, long End)>> _chunks = [];

    /// <param name="file">A file whose footer the library has accepted. Nothing else may use it meanwhile.</param>
    public PageHeaders(Stream file)
    {
        _file = file;
        var reader = new ThriftReader(FooterBytes.Read(file));
        if (reader.SkipToField(FileRowGroups, ThriftType.List))
        {
            for (var left = reader.ReadListHeader().Count; left > 0; left--)
            {
                _chunks.Add(ReadRowGroup(ref reader));
            }
        }
    }

    /// <summary>
    /// About how much memory the decoder holds while it reads the file's largest row group, or 0 if that is little.
    /// It holds each column's dictionary and one page of each column, and some writers make pages of 100 MB or more.
    /// </summary>
    public static long DecoderBytes(Stream file, ParquetFooter footer)
    {
        const long SmallRowGroup = 32 << 20;
        const long SmallChunk = 1 << 20;
        var sizes = footer.RowGroups.Select(group => group.Chunks.Sum(chunk => (double)chunk.Bytes)).ToList();
        if (sizes.Count == 0 || sizes.Max() <= SmallRowGroup)
        {
            return 0;
        }

        var largest = sizes.IndexOf(sizes.Max());
        var headers = new PageHeaders(file);
        var bytes = 0L;
        foreach (var (leaf, chunk) in footer.RowGroups[largest].Chunks.Index())
        {
            if (chunk.Bytes > SmallChunk && headers.Of(largest, leaf) is [var first, ..] pages)
            {
                var dictionaryBytes = first.Values == 0 ? first.Bytes : 0;
                bytes += dictionaryBytes + pages.Max(page => page.Bytes + page.StoredBytes);
            }
        }

        return bytes;
    }

    /// <summary>The pages of one column chunk in order, or null if they cannot be listed.</summary>
    public List<PageHeader>? Of(int rowGroup, int leaf)
    {
        var (position, end) = _chunks.ElementAtOrDefault(rowGroup)?.ElementAtOrDefault(leaf) ?? default;
        if (position <= 0 || end > _file.Length)
        {
            return null;
        }

        var pages = new List<PageHeader>();
        while (position < end)
        {
            _file.Position = position;
            var length = _file.ReadAtLeast(_buffer, _buffer.Length, throwOnEndOfStream: false);
            var reader = new ThriftReader(_buffer.AsSpan(0, length));
            if (TryReadPage(ref reader) is not { } page)
            {
                return null;
            }

            pages.Add(page);
            position += reader.Position + page.StoredBytes;
        }

        return pages;
    }

    private static List<(long Start, long End)> ReadRowGroup(ref ThriftReader reader)
    {
        var chunks = new List<(long Start, long End)>();
        var id = 0;
        while (reader.NextField(ref id, out var type))
        {
            if ((id, type) is not (RowGroupColumns, ThriftType.List))
            {
                reader.Skip(type);
                continue;
            }

            for (var left = reader.ReadListHeader().Count; left > 0; left--)
            {
                // The copy of the reader looks inside the chunk, and the original steps over it.
                chunks.Add(ReadChunk(reader));
                reader.Skip(ThriftType.Struct);
            }
        }

        return chunks;
    }

    private static (long Start, long End) ReadChunk(ThriftReader chunk)
    {
        if (!chunk.SkipToField(ChunkMetadata, ThriftType.Struct))
        {
            return default;
        }

        var firstData = Integer(chunk, MetadataDataPageOffset, ThriftType.Int64);
        var dictionary = Integer(chunk, MetadataDictionaryPageOffset, ThriftType.Int64);
        var start = dictionary > 0 && dictionary < firstData ? dictionary : firstData;
        return (start, start + Integer(chunk, MetadataStoredBytes, ThriftType.Int64));
    }

    private static PageHeader? TryReadPage(ref ThriftReader reader)
    {
        try
        {
            var header = reader;
            reader.Skip(ThriftType.Struct);
            var (values, encoding) = ReadDataHeader(header, PageDataHeader, DataEncoding)
                ?? ReadDataHeader(header, PageDataHeaderV2, DataEncodingV2)
                ?? default;
            var page = new PageHeader(
                values,
                Integer(header, PageBytes, ThriftType.Int32),
                Integer(header, PageStoredBytes, ThriftType.Int32),
                HoldsWholeValues: encoding is Encoding.Plain or Encoding.DeltaLengthByteArray
            );
            var isSound =
                page is { Values: >= 0 and <= int.MaxValue, Bytes: >= 0 and <= int.MaxValue }
                && page.StoredBytes is >= 0 and <= int.MaxValue;
            return isSound ? page : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static (long Values, Encoding Encoding)? ReadDataHeader(ThriftReader page, int id, int encodingId) =>
        page.SkipToField(id, ThriftType.Struct)
            ? (Integer(page, DataValues, ThriftType.Int32), (Encoding)Integer(page, encodingId, ThriftType.Int32))
            : null;

    /// <summary>An integer field of the struct that the reader is at, or 0 if it has none.</summary>
    private static long Integer(ThriftReader fields, int id, ThriftType type) =>
        fields.SkipToField(id, type) ? fields.ReadInteger() : 0;
}
