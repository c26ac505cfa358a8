using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Storage.Inputs;

namespace Orleans.Partitions.Server.Commits;

internal sealed partial class CommitDraft
{
    /// <summary>Adds a change, and with it any new record of the input files that the table has taken.</summary>
    /// <exception cref="PartitionsException">The change is refused.</exception>
    public ChangeOutcome Add(Change change)
    {
        if (((change as RowChange)?.InputRecord ?? InputRecording.InputsOf(change)?.Move) is not { } move)
        {
            return AddAlone(change);
        }

        var stored = basis is null ? InputRecord.Empty : InputRecord.IdIn(basis.Snapshot);
        if (_writers.GetValueOrDefault(InputRecord.Pointer, stored) != move.From)
        {
            return ChangeOutcome.Stale;
        }

        var outcome = AddAlone(change);
        if (outcome == ChangeOutcome.Committed)
        {
            _writers[InputRecord.Pointer] = move.To;
        }

        return outcome;
    }
}
