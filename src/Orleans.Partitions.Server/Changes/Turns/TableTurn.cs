using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;

namespace Orleans.Partitions.Server.Changes.Turns;

/// <summary>A turn in a table's <see cref="TurnQueue"/>, which is kept until this is disposed of.</summary>
internal sealed class TableTurn : IAsyncDisposable
{
    private const int TriesToEnd = 3;

    private static readonly TimeSpan RenewalInterval = TimeSpan.FromSeconds(1);

    private readonly Guid _id = Guid.NewGuid();
    private readonly PeriodicTimer _timer = new(RenewalInterval, TimeProvider.System);
    private readonly ITableGrain _table;
    private readonly TurnKind _kind;
    private Task _renewing = Task.CompletedTask;

    private TableTurn(ITableGrain table, TurnKind kind) => (_table, _kind) = (table, kind);

    /// <summary>Waits until the turn has come.</summary>
    public static async Task<TableTurn> TakeAsync(ITableGrain table, TurnKind kind, CancellationToken cancellationToken)
    {
        var turn = new TableTurn(table, kind);
        try
        {
            while (!await table.TakeTurnAsync(turn._id, kind))
            {
                cancellationToken.ThrowIfCancellationRequested();
            }

            turn._renewing = turn.RenewAsync();
            return turn;
        }
        catch
        {
            await turn.DisposeAsync();
            throw;
        }
    }

    // A turn whose end is lost lapses by itself, but others would wait until then.
    public async ValueTask DisposeAsync()
    {
        _timer.Dispose();
        await _renewing;
        for (var tried = 0; tried < TriesToEnd; tried++)
        {
            var ending = _table.EndTurnAsync(_id);
            await ending.IgnoreFailure();
            if (ending.IsCompletedSuccessfully)
            {
                return;
            }
        }
    }

    // After the table grain has moved or restarted, a renewal asks for the turn anew.
    private async Task RenewAsync()
    {
        while (await _timer.WaitForNextTickAsync())
        {
            await ((Task)_table.TakeTurnAsync(_id, _kind)).IgnoreFailure();
        }
    }
}
