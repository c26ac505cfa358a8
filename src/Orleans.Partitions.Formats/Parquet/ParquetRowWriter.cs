using System.Runtime.ExceptionServices;
using Apache.Arrow;
using Orleans.Partitions.Formats.Sinks;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Kernels;
using ParquetSharp;
using ParquetSharp.Arrow;
using Schema = Apache.Arrow.Schema;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Writes Parquet to any stream, holding one row group in memory.</summary>
internal sealed class ParquetRowWriter : IRowWriter
{
    private readonly Schema _schema;
    private readonly long _rowGroupBytes;
    private readonly Outlet _outlet;
    private readonly FileWriter _writer;
    private long _buffered;

    /// <param name="stream">Where the file goes.</param>
    /// <param name="schema">Its columns.</param>
    /// <param name="codec">How its pages are compressed.</param>
    /// <param name="rowGroupBytes">A row group ends with the batch that brings its size in memory to this.</param>
    public ParquetRowWriter(Stream stream, Schema schema, Codec codec, long rowGroupBytes)
    {
        (_schema, _rowGroupBytes, _outlet) = (schema, rowGroupBytes, new Outlet(stream));
        using var builder = new WriterPropertiesBuilder();
        using var properties = builder
            .Compression(codec switch { Codec.Snappy => Compression.Snappy, Codec.Zstd => Compression.Zstd, _ => Compression.Uncompressed })
            .EnablePageChecksum()
            .DisableWritePageIndex()
            .Build();
        _writer = new FileWriter(_outlet, schema, properties, arrowProperties: null, leaveOpen: true);
    }

    public void Write(RecordBatch batch)
    {
        if (_buffered >= _rowGroupBytes)
        {
            _writer.NewBufferedRowGroup();
            _buffered = 0;
        }

        _writer.WriteBufferedRecordBatch(new RecordBatch(_schema, batch.Arrays, batch.Length));
        _buffered += Arrays.Bytes(batch);
        _outlet.Failure?.Throw();
    }

    public void Finish()
    {
        _writer.Close();
        _outlet.Failure?.Throw();
    }

    public void Dispose()
    {
        // The native writer adds a footer as it is freed, which would make a part of the rows look like all of them.
        _outlet.Dispose();
        _writer.Dispose();
    }

    // Tells its position even in a pipe, and keeps the stream's exception, which native code would reduce to text.
    private sealed class Outlet(Stream stream) : OneWayStream
    {
        private bool _isCutOff;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public override bool CanWrite => true;

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            try
            {
                if (!_isCutOff && Failure is null)
                {
                    stream.Write(buffer);
                }
            }
            catch (Exception error)
            {
                Failure = ExceptionDispatchInfo.Capture(error);
            }

            Position += buffer.Length;
        }

        protected override void Dispose(bool disposing)
        {
            _isCutOff = true;
            base.Dispose(disposing);
        }
    }
}
