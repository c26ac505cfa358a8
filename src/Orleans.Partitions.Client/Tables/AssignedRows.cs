using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Tables;

/// <summary>
/// An input with the number of the partition that each row would go to. That column replaces one of the same name.
/// </summary>
internal sealed class AssignedRows : RowSource
{
    private const string Column = "partition_id";

    private readonly TrialLoad _trial;
    private readonly int[] _kept;

    public AssignedRows(TrialLoad trial)
    {
        var input = trial.Rows.Schema;
        _trial = trial;
        _kept = [.. Enumerable.Range(0, input.FieldsList.Count).Except([input.Find(Column)])];
        Schema = new Schema(
            [.. _kept.Select(input.GetFieldByIndex), DeltaTypes.Field(Column, Int32Type.Default)],
            metadata: null
        );
    }

    /// <inheritdoc cref="TrialLoad.Warnings"/>
    public IReadOnlyList<string> Warnings => _trial.Warnings;

    public override Schema Schema { get; }

    public override long? RowCount => _trial.Table.Rows;

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var schema = scan.Columns is null ? Schema : Schema.Project(scan.Columns);
        var router = _trial.Routing.CreateRouter(_trial.Partitioners);
        var pieces = _trial.Table.Partitions.ToLookup(partition => partition.Id.Region);
        var cursors = new List<PieceCursor>();
        var firstRow = 0L;
        await foreach (var batch in _trial.Rows.ScanAsync(ScanOptions.All, cancellationToken).ConfigureAwait(false))
        {
            var buffer = Buffers.Allocate(sizeof(int) * (long)batch.Length);
            var regions = router.Route(TrialLoad.Keys(batch, _trial.Layout), batch.Length, firstRow, buffer.As<int>());
            foreach (var region in regions.Skip(cursors.Count))
            {
                cursors.Add(new PieceCursor(new(pieces[region].Select(piece => (piece.Index, piece.Rows)))));
            }

            // The router gave each row the position of its region, which is now replaced by its partition's index.
            foreach (ref var slot in buffer.As<int>())
            {
                slot = cursors[slot].Next();
            }

            firstRow += batch.Length;
            IArrowArray[] columns =
            [
                .. _kept.Select(batch.Column),
                new Int32Array(new ArrowBuffer(buffer), ArrowBuffer.Empty, batch.Length, 0, 0),
            ];
            yield return new OwnedBatch(
                schema,
                scan.Columns?.Select(column => columns[column]) ?? columns,
                batch.Length,
                batch
            );
        }
    }

    internal override Task CompleteAsync(CancellationToken cancellationToken) =>
        _trial.Rows.CompleteAsync(cancellationToken);

    /// <summary>
    /// Gives the partition of each next row of a <see cref="Region"/>, whose pieces fill one after another.
    /// </summary>
    private sealed class PieceCursor(Queue<(int Index, long Rows)> pieces)
    {
        private (int Index, long Room) _current;

        public int Next()
        {
            if (_current.Room == 0 && !pieces.TryDequeue(out _current))
            {
                throw new InvalidInputException("The input changed while it was being read. Run the command again.");
            }

            _current.Room--;
            return _current.Index;
        }
    }
}
