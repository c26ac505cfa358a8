using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Formats.Sources;
using ParquetSharp;
using Schema = Apache.Arrow.Schema;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>A Parquet file as input. Its splits are its row groups.</summary>
internal sealed class ParquetInput : ITypedFile
{
    private readonly ParquetFooter _footer;
    private readonly bool _truncateNanoseconds;

    public ParquetInput(InputFile file, bool truncateNanoseconds)
    {
        using var stream = file.Open();
        if (SchemaDepth.FindTooDeep(stream) is { } column)
        {
            throw new InvalidInputException($"{file.Name}: {TableTypes.TooDeep(column).Message}");
        }

        File = file;
        _footer = ParquetFooter.Read(stream);
        _truncateNanoseconds = truncateNanoseconds;
        DecoderBytes = PageHeaders.DecoderBytes(stream, _footer);
        Splits =
        [
            .. _footer.RowGroups.Select((group, index) => new InputSplit(file.Name, index, group.Rows, group.Bytes)),
        ];
    }

    public InputFile File { get; }

    public Schema Schema => _footer.Schema;

    public IReadOnlyList<InputSplit> Splits { get; }

    public long DecoderBytes { get; }

    public ITypedReader Open(Schema wanted)
    {
        var stream = File.Open();
        try
        {
            return new OpenParquetInput(this, stream, new ParquetReader(stream, _footer, wanted));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public (double Min, double Max)? ExactBounds(int column)
    {
        if (Schema[column].DataType is not (Int8Type or Int16Type or Int32Type or Int64Type or FloatType or DoubleType))
        {
            return null;
        }

        using var file = new ParquetFileReader(File.Open());
        var min = double.PositiveInfinity;
        var max = double.NegativeInfinity;
        foreach (var split in Splits.Where(split => split.Rows > 0))
        {
            using var group = file.RowGroup(split.Index);
            using var chunk = group.MetaData.GetColumnChunkMetaData(_footer.Leaves[column][0].Index);
            using var statistics = chunk.Statistics;
            var (low, high) = statistics switch
            {
                not { HasMinMax: true } => (double.NaN, double.NaN),
                Statistics<double> typed => (typed.Min, typed.Max),
                Statistics<float> typed => (typed.Min, typed.Max),
                Statistics<long> typed => (typed.Min, typed.Max),
                Statistics<int> typed => (typed.Min, typed.Max),
                _ => (double.NaN, double.NaN),
            };

            // A row group without bounds gives NaN, which Min and Max pass on to the result.
            min = Math.Min(min, low);
            max = Math.Max(max, high);
        }

        // Writers store a bound of zero as 0.0 or as -0.0. Adding zero turns both into 0.0.
        return min <= max ? (min + 0.0, max + 0.0) : null;
    }

    private sealed class OpenParquetInput(ParquetInput input, Stream stream, ParquetReader reader) : ITypedReader
    {
        public Schema Schema => reader.Schema;

        public IEnumerable<RecordBatch> Read(int split)
        {
            foreach (var (column, leaf) in reader.Int96Leaves)
            {
                if (Int96Times.FindProblem(reader.File, split, leaf, input._truncateNanoseconds) is { } problem)
                {
                    throw new InvalidInputException($"{input.File.Name}, column '{column}': {problem}");
                }
            }

            foreach (var batch in reader.Read(split))
            {
                yield return batch;
            }
        }

        public void Dispose()
        {
            reader.Dispose();
            stream.Dispose();
        }
    }
}
