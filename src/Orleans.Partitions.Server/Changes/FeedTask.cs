using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Vectors;
using Orleans.Partitions.Storage.Writing;

namespace Orleans.Partitions.Server.Changes;

/// <summary>Writes one file of the <see cref="ChangeFeed"/>, and gives it as a <see cref="DataFile"/>.</summary>
/// <param name="Schema">The table's columns.</param>
/// <param name="Parts">The rows, which have one value of any partition columns.</param>
/// <param name="ChangeType">What happens to them: <see cref="Insert"/> or <see cref="Delete"/>.</param>
[GenerateSerializer, Immutable, Alias("partitions.feed-task")]
internal sealed record FeedTask(Schema Schema, FeedPart[] Parts, string ChangeType) : ChangeTask
{
    public const string Insert = "insert";
    public const string Delete = "delete";

    private const string TypeColumn = "_change_type";

    public override async Task<object> RunAsync(ChangeContext context, CancellationToken cancellationToken)
    {
        var (store, head) = (context.Log.Store, context.Table.Head);
        var typed = new Schema(
            [.. Schema.FieldsList, DeltaTypes.Field(TypeColumn, StringType.Default)],
            metadata: null
        );
        await using var writer = await DataFileWriter.CreateAsync(
            store,
            typed,
            head.Codec,
            cancellationToken,
            head.PlainEncodings,
            destination: new FileDestination(FeedFile.Folder, Parts[0].File.PartitionValues)
        );

        var scan = new ScanOptions { ReadAheadBytes = context.MemoryBytes / 4 };
        using var waiting = new BatchBuffer(Schema);
        foreach (var part in Parts)
        {
            await foreach (var batch in ReadAsync(store, part, scan, cancellationToken))
            {
                waiting.Add(batch);
                if (waiting.Bytes >= context.MemoryBytes / 4)
                {
                    WriteRowGroup();
                }
            }
        }

        if (waiting.Rows > 0)
        {
            WriteRowGroup();
        }

        return await writer.CompleteAsync(Region.Root, cancellationToken) with
        {
            Statistics = null,
        };

        void WriteRowGroup()
        {
            using var rows = waiting.TakeAll();
            using var type = new StringArray.Builder().Append(ChangeType).Build();
            using var group = new OwnedBatch(
                typed,
                [.. rows.Arrays, Take.Array(type, new int[rows.Length])],
                rows.Length,
                owner: null
            );
            writer.Write(group);
        }
    }

    private static RecordBatch Select(PhysicalBatch batch, RowSet positions) =>
        Take.Pooled(
            batch,
            [.. Enumerable.Range(0, batch.Length).Where(row => positions.Contains(batch.FirstPosition + row))]
        );

    private async IAsyncEnumerable<RecordBatch> ReadAsync(
        IObjectStore store,
        FeedPart part,
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var file = new DataFileSource(store, Schema, [part.File]);
        using var positions = await part.ReadPositionsAsync(new VectorStore(store), cancellationToken);
        if (positions is null)
        {
            await foreach (var batch in file.ScanAsync(scan, cancellationToken))
            {
                yield return batch;
            }

            yield break;
        }

        await foreach (var batch in file.ScanPhysicalAsync(scan, cancellationToken))
        {
            using (batch)
            {
                if (positions.CountIn(batch.FirstPosition, batch.Length) > 0)
                {
                    yield return Select(batch, positions);
                }
            }
        }
    }
}
