using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Benchmarks.Harness;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>
/// The cost of not partitioning: each core copies a share of the input to one flushed Parquet file, through
/// ParquetSharp alone. Strings stay in dictionaries, and only columns of few values are dictionary-encoded. CSV goes
/// through our reader.
/// </summary>
internal static class Floor
{
    public const string Verb = "as-floor";

    private static readonly string[] FewValues = ["delay", "distance", "origin", "destination"];

    public static Measurement Run(string input, string folder) =>
        Measurement.Of(Environment.ProcessPath, Verb, input, folder);

    public static async Task<int> CopyAsync(string input, string folder)
    {
        Directory.CreateDirectory(folder);
        var share = input.EndsWith(".csv", StringComparison.Ordinal)
            ? ShareOfText(input)
            : core => ShareOfParquet(input, core);
        await Parallel.ForAsync(0, Environment.ProcessorCount, (core, _) =>
            WriteAsync(share(core), Path.Combine(folder, $"{core}.parquet"))
        );
        return 0;
    }

    private static Func<int, IAsyncEnumerable<RecordBatch>> ShareOfText(string input)
    {
        var queue = System.Threading.Channels.Channel.CreateBounded<RecordBatch>(Environment.ProcessorCount);
        _ = Task.Run(async () =>
            {
                await foreach (var batch in InputFiles.Open([input]).ReadAsync())
                {
                    await queue.Writer.WriteAsync(batch);
                }
            })
            .ContinueWith(reading => queue.Writer.Complete(reading.Exception), TaskScheduler.Default);
        return _ => queue.Reader.ReadAllAsync();
    }

    private static async IAsyncEnumerable<RecordBatch> ShareOfParquet(string input, int core)
    {
        using var properties = ArrowReaderProperties.GetDefault();
        using (var plain = new FileReader(input))
        {
            foreach (var (column, field) in plain.Schema.FieldsList.Index())
            {
                properties.SetReadDictionary(column, field.DataType is StringType);
            }
        }

        properties.PreBuffer = false;
        using var file = new FileReader(input, arrowProperties: properties);
        for (var group = core; group < file.NumRowGroups; group += Environment.ProcessorCount)
        {
            using var batches = file.GetRecordBatchReader([group]);
            while (await batches.ReadNextRecordBatchAsync() is { } batch)
            {
                yield return batch;
            }
        }
    }

    private static async ValueTask WriteAsync(IAsyncEnumerable<RecordBatch> batches, string path)
    {
        using var builder = new WriterPropertiesBuilder().Compression(Compression.Snappy).DisableDictionary();
        using var properties = FewValues
            .Aggregate(builder, (settings, column) => settings.EnableDictionary(column))
            .Build();
        FileWriter? writer = null;
        await foreach (var batch in batches)
        {
            using (batch)
            {
                (writer ??= new FileWriter(path, batch.Schema, properties)).WriteRecordBatch(batch);
            }
        }

        if (writer is not null)
        {
            writer.Close();
            writer.Dispose();
            using var written = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite);
            RandomAccess.FlushToDisk(written);
        }
    }
}
