namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Copies a footer that the Parquet library has written, with four changes that the library cannot be asked for:
/// <list type="number">
/// <item>It adds the key that tells Spark which calendar the dates are in (see <see cref="SparkCalendar"/>).</item>
/// <item>It removes the bounds of column chunks that hold NaN (see <see cref="NaNChunks"/>).</item>
/// <item>
/// It removes the references to the page index, which <see cref="ParquetEncoder"/> leaves out unless the file is
/// sorted. In a sorted file, a chunk that holds NaN loses the bounds of its pages, and if it is a sorting column its
/// row group states no order, since Parquet gives NaN no place.
/// </item>
/// <item>It removes the empty row group that the encoder may have had to write last.</item>
/// </list>
/// </summary>
internal ref struct FooterEditor
{
    // Field ids in parquet.thrift, each named after its struct and its field.
    private const int FileRowGroups = 4;
    private const int FileKeyValues = 5;
    private const int RowGroupColumns = 1;
    private const int RowGroupSortingColumns = 4;
    private const int ChunkMetadata = 3;
    private const int ChunkOffsetIndexOffset = 4;
    private const int ChunkColumnIndexOffset = 6;
    private const int ChunkColumnIndexLength = 7;
    private const int MetadataStatistics = 12;
    private const int StatisticsNullCount = 3;

    private readonly ThriftWriter _output;
    private readonly int _rowGroups;
    private readonly NaNChunks _nanChunks;
    private readonly int[] _sortingLeaves;
    private ThriftReader _input;

    // The number of the column chunk that is being copied, counted through all row groups.
    private int _chunk;
    private int _firstChunkOfGroup;

    private FooterEditor(ReadOnlySpan<byte> footer, int rowGroups, NaNChunks nanChunks, int[] sortingLeaves)
    {
        const int RoomForKey = 64;
        _input = new ThriftReader(footer);
        _output = new ThriftWriter(footer.Length + RoomForKey);
        _rowGroups = rowGroups;
        _nanChunks = nanChunks;
        _sortingLeaves = sortingLeaves;
    }

    /// <summary>The structs of a footer that are edited, from the outermost in.</summary>
    private enum Part
    {
        File,
        RowGroup,
        Chunk,
        Metadata,
        Statistics,
    }

    /// <summary>Takes a footer without its trailer, and returns the edited footer with a trailer.</summary>
    /// <param name="footer">The footer that the library wrote.</param>
    /// <param name="rowGroups">How many row groups to keep.</param>
    /// <param name="nanChunks">The chunks that lose their bounds.</param>
    /// <param name="sortingLeaves">The leaves that the file is sorted by, if any.</param>
    public static ReadOnlySpan<byte> Edit(
        ReadOnlySpan<byte> footer,
        int rowGroups,
        NaNChunks nanChunks,
        int[] sortingLeaves
    )
    {
        var editor = new FooterEditor(footer, rowGroups, nanChunks, sortingLeaves);
        editor.CopyStruct(Part.File);

        return editor._output.EndFooter();
    }

    private void CopyStruct(Part part)
    {
        var lastWritten = 0;
        var id = 0;
        while (_input.NextField(ref id, out var type))
        {
            if (IsRemoved(part, id))
            {
                _input.Skip(type);
                continue;
            }

            _output.WriteFieldHeader(id, type, ref lastWritten);
            CopyValue(part, id, type);
            if (part == Part.File && id == FileRowGroups)
            {
                _output.WriteFieldHeader(FileKeyValues, ThriftType.List, ref lastWritten);
                WriteSparkVersion();
            }
        }

        _output.EndStruct();
        _chunk += part == Part.Chunk ? 1 : 0;
    }

    private readonly bool IsRemoved(Part part, int id) =>
        part switch
        {
            Part.File => id == FileKeyValues,
            Part.RowGroup => id == RowGroupSortingColumns && SortingColumnHoldsNaN(),
            Part.Chunk when _sortingLeaves is [] => id is >= ChunkOffsetIndexOffset and <= ChunkColumnIndexLength,
            Part.Chunk => id is ChunkColumnIndexOffset or ChunkColumnIndexLength && _nanChunks.Contains(_chunk),
            Part.Statistics => id != StatisticsNullCount,
            _ => false,
        };

    private readonly bool SortingColumnHoldsNaN()
    {
        var (nanChunks, firstChunk) = (_nanChunks, _firstChunkOfGroup);
        return _sortingLeaves.Any(leaf => nanChunks.Contains(firstChunk + leaf));
    }

    private void CopyValue(Part part, int id, ThriftType type)
    {
        switch (part, id)
        {
            case (Part.File, FileRowGroups):
                CopyList(Part.RowGroup, most: _rowGroups);
                break;
            case (Part.RowGroup, RowGroupColumns):
                _firstChunkOfGroup = _chunk;
                CopyList(Part.Chunk, most: int.MaxValue);
                break;
            case (Part.Chunk, ChunkMetadata):
                CopyStruct(Part.Metadata);
                break;
            case (Part.Metadata, MetadataStatistics) when _nanChunks.Contains(_chunk):
                CopyStruct(Part.Statistics);
                break;
            default:
                _output.CopyValue(ref _input, type);
                break;
        }
    }

    private void CopyList(Part element, int most)
    {
        var (count, _) = _input.ReadListHeader();
        _output.WriteStructListHeader((int)Math.Min(count, most));
        for (var index = 0; index < count; index++)
        {
            if (index < most)
            {
                CopyStruct(element);
            }
            else
            {
                _input.Skip(ThriftType.Struct);
            }
        }
    }

    /// <summary>Writes a list of one KeyValue struct.</summary>
    private readonly void WriteSparkVersion()
    {
        _output.WriteStructListHeader(1);
        var lastWritten = 0;
        _output.WriteFieldHeader(1, ThriftType.Binary, ref lastWritten);
        _output.WriteString(SparkCalendar.VersionKey);
        _output.WriteFieldHeader(2, ThriftType.Binary, ref lastWritten);
        _output.WriteString(SparkCalendar.WrittenVersion);
        _output.EndStruct();
    }
}
