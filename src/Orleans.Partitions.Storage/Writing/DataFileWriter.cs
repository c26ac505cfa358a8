using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tables;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>Writes one data file of a table, with its hash and statistics. Disposing of it before it is complete discards it.</summary>
internal sealed class DataFileWriter : IAsyncDisposable
{
    // As in Spark, so that the log of a wide table stays small.
    private const int ColumnsWithStatistics = 32;

    private readonly IObjectWriter _object;
    private readonly string _path;
    private readonly Schema _schema;
    private readonly ParquetEncoder _encoder;
    private readonly FileHash _hash = new();
    private readonly bool[] _sawNaN;
    private MemoryStream? _footer;

    private DataFileWriter(IObjectWriter target, string path, Schema schema, Codec codec)
    {
        (_object, _path, _schema) = (target, path, schema);
        _encoder = new ParquetEncoder(Append, schema, codec);
        _sawNaN = new bool[Math.Min(schema.FieldsList.Count, ColumnsWithStatistics)];
    }

    public long Rows { get; private set; }

    public static async Task<DataFileWriter> CreateAsync(
        IObjectStore table,
        Schema schema,
        Codec codec,
        CancellationToken cancellationToken
    )
    {
        var path = TableFolder.NewDataPath();
        return new DataFileWriter(await table.CreateAsync(path, cancellationToken), path, schema, codec);
    }

    /// <summary>Adds the batch as one row group.</summary>
    public void Write(RecordBatch batch)
    {
        for (var column = 0; column < _sawNaN.Length; column++)
        {
            var data = batch.Column(column).Data;
            _sawNaN[column] |= data.DataType switch
            {
                DoubleType => HoldsNaN(data.Fixed<double>()),
                FloatType => HoldsNaN(data.Fixed<float>()),
                _ => false,
            };
        }

        _encoder.Write(batch);
        Rows += batch.Length;
    }

    /// <summary>Ends the file and makes it durable.</summary>
    public async Task<DataFile> CompleteAsync(Region region, CancellationToken cancellationToken)
    {
        // The magic number and the footer are a file to a reader that wants only metadata.
        _footer = new MemoryStream();
        _footer.Write("PAR1"u8);
        _encoder.Close();
        var file = new DataFile(_path, region, Rows, _encoder.Length)
        {
            Hash = _hash.ToString(),
            FooterHash = OpenDataFile.HashFooter(_footer),
            Statistics = Statistics(_footer),
        };
        await _object.CompleteAsync(cancellationToken);
        return file;
    }

    public ValueTask DisposeAsync()
    {
        _encoder.Dispose();
        return _object.DisposeAsync();
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        _hash.Append(bytes);
        _footer?.Write(bytes);
        _object.Write(bytes);
    }

    private string Statistics(MemoryStream footer)
    {
        using var reader = new ParquetFileReader(footer, leaveOpen: true);
        if (reader.FileMetaData.NumRows != Rows)
        {
            throw new PartitionsException(
                $"{Rows} rows were written to {_path}, and its footer counts {reader.FileMetaData.NumRows}."
            );
        }

        var covered = new Schema(_schema.FieldsList.Take(_sawNaN.Length), metadata: null);
        return StatisticsJson.Write(covered, Rows, ParquetStatistics.Of(reader, covered, column => _sawNaN[column]));
    }

    private static bool HoldsNaN<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPoint<T>
    {
        var found = Vector<T>.Zero;
        for (; values.Length >= Vector<T>.Count; values = values[Vector<T>.Count..])
        {
            found |= Vector.IsNaN(new Vector<T>(values));
        }

        foreach (var value in values)
        {
            found |= Vector.IsNaN(new Vector<T>(value));
        }

        return Vector.AnyWhereAllBitsSet(found);
    }
}
