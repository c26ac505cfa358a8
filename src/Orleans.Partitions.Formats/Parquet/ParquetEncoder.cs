using System.Runtime.ExceptionServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Writes a Parquet file, a row group a batch. Between batches it holds no rows.</summary>
internal sealed class ParquetEncoder(ByteSink sink, Schema schema, Codec codec) : IDisposable
{
    private readonly SinkStream _stream = new(sink);
    private readonly HashSet<int> _withoutDictionary = [];
    private FileWriter? _writer;

    /// <summary>Whether the first row group decides how each column is encoded. Otherwise a row group's size depends on it alone.</summary>
    public bool ChoosesEncodings { get; init; } = true;

    /// <summary>The bytes written so far.</summary>
    public long Length => _stream.Position;

    /// <summary>The length of a file that holds just these rows.</summary>
    public static long Measure(RecordBatch batch, Codec codec)
    {
        using var encoder = new ParquetEncoder(_ => { }, Arrays.PlainSchema(batch.Schema), codec);
        encoder.Write(batch);
        encoder.Close();
        return encoder.Length;
    }

    public void Write(RecordBatch batch)
    {
        if (batch.Length == 0)
        {
            return;
        }

        IArrowArray[] columns = [.. batch.Arrays.Select(Arrays.Plain)];
        Run(columns, writer =>
        {
            writer.NewRowGroup();
            foreach (var (index, column) in columns.Index())
            {
                using var arena = new Arena();
                writer.WriteColumnChunk(
                    column is StringArray strings && !_withoutDictionary.Contains(index)
                        ? StringDictionaries.Encode(strings, arena)
                        : column
                );
            }
        });
    }

    /// <summary>Writes the footer, and nothing else.</summary>
    public void Close() => Run([], writer => writer.Close());

    public void Dispose()
    {
        _stream.Abandon();
        _writer?.Dispose();
    }

    private void Run(IArrowArray[] sample, Action<FileWriter> step)
    {
        try
        {
            step(_writer ??= Open(ChoosesEncodings ? sample : []));
        }
        catch (ParquetException error)
        {
            throw new PartitionsException($"The rows could not be encoded as Parquet: {error.Message}", error);
        }

        _stream.Failure?.Throw();
    }

    private FileWriter Open(IArrowArray[] sample)
    {
        // A page ends only between write batches, so those are long only where rows are short.
        using var builder = new WriterPropertiesBuilder();
        builder
            .Compression(
                codec switch
                {
                    Codec.Zstd => Compression.Zstd,
                    Codec.None => Compression.Uncompressed,
                    _ => Compression.Snappy,
                }
            )
            .EnablePageChecksum()
            .DisableWritePageIndex()
            .SetSizeStatisticsLevel(SizeStatisticsLevel.None)
            .WriteBatchSize(
                sample.Sum(column => Arrays.Bytes(column.Data)) < 128L * sample.FirstOrDefault()?.Length ? 16_384 : 1024
            );

        // Settings go by dotted path, so a name with a dot might stand for a field of a nested column.
        foreach (var (index, column) in sample.Index())
        {
            if (
                schema[index].Name is var name
                && !name.Contains('.', StringComparison.Ordinal)
                && ColumnEncodings.Choose(column.Data) is { } encoding
            )
            {
                builder.DisableDictionary(name).Encoding(name, encoding);
                _withoutDictionary.Add(index);
            }
        }

        using var properties = builder.Build();
        return new FileWriter(_stream, schema, properties, leaveOpen: true);
    }

    /// <summary>Keeps the sink's failure to throw it as it was, since native code would pass on only its text.</summary>
    private sealed class SinkStream(ByteSink sink) : Stream
    {
        private long _written;
        private bool _abandoned;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => _written;

        public override long Position
        {
            get => _written;
            set => throw new NotSupportedException();
        }

        public void Abandon() => _abandoned = true;

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            _written += buffer.Length;
            try
            {
                if (!_abandoned)
                {
                    sink(buffer);
                }
            }
            catch (Exception error)
            {
                (Failure, _abandoned) = (ExceptionDispatchInfo.Capture(error), true);
            }
        }

        public override void Flush() { }

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
