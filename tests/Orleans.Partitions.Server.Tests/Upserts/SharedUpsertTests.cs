using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Server.Changes.Turns;

namespace Orleans.Partitions.Server.Tests.Upserts;

public sealed class SharedUpsertTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly LayoutOptions ByHash = new() { By = "hash:id", Count = 4 };
    private static readonly UpsertOptions ById = new() { On = ["id"] };

    [Fact]
    public async Task UpsertsThatWaitTogether_ShareACommitAndAFile_AndKeepTheirWriters()
    {
        var table = await Account.LoadAsync(store.NewTable(), Account.Range(0, 10), ByHash, vectors: true);
        var sent = Enumerable
            .Range(1, 5)
            .Select(n => ($"w{n}", 1L, new[] { Account.Of(0, n), Account.Of(n, n) }))
            .ToList();

        var results = await Task.WhenAll(await SendTogetherAsync(table, sent));

        Assert.All(results, result => Assert.Equal(2, result.Version));
        Assert.Single((await table.DescribeAsync()).PendingFiles);
        var zero = Assert.Single(await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { Where = "id = 0" })));
        Account[] changed = [Account.Of(0, (long)zero[3]), .. Enumerable.Range(1, 5).Select(n => Account.Of(n, n))];
        await Account.AssertHoldsAsync(table, [.. changed, .. Account.Range(6, 4)]);
        Assert.Equal((6, 6), (results.Sum(result => result.AddedRows), results.Sum(result => result.RemovedRows)));

        var again = await table.UpsertAsync(Account.Rows(Account.Of(3, 99)), ById with { Writer = "w3", Sequence = 1 });
        Assert.True(again.WasRepeat);
    }

    [Fact]
    public async Task BadUpserts_FailAlone()
    {
        var table = await Account.LoadAsync(store.NewTable(), Account.Range(0, 4), ByHash, vectors: false);
        await table.AppendAsync(Account.Rows(Account.Of(4)), new AppendOptions { Writer = "repeats", Sequence = 1 });

        var results = await SendTogetherAsync(
            table,
            [
                ("good", 1, [Account.Of(0, 1)]),
                ("twice", 1, [Account.Of(1, 1), Account.Of(1, 2)]),
                ("gap", 5, [Account.Of(2, 1)]),
                ("repeats", 1, [Account.Of(4, 1)]),
                ("fine", 1, [Account.Of(3, 1)]),
            ]
        );

        await Assert.ThrowsAsync<InvalidInputException>(() => results[1]);
        await Assert.ThrowsAsync<TableConflictException>(() => results[2]);
        Assert.True((await results[3]).WasRepeat);
        await Task.WhenAll(results[0], results[4]);
        await Account.AssertHoldsAsync(
            table,
            Account.Of(0, 1),
            Account.Of(1),
            Account.Of(2),
            Account.Of(3, 1),
            Account.Of(4)
        );
    }

    [Fact]
    public async Task StreamThatABacklogHoldsBack_GoesOnOnceItIsDrained()
    {
        // Writers are held back at this backlog, so the stream could not end unless drains got through.
        await using var own = new TestStore(options => options.LongestBacklog = 4);
        var table = own.NewTable();
        var options = new TableOptions
        {
            Layout = ByHash,
            Settings = new() { DeletionVectors = true },
        };
        await table.CreateAsync(Account.Rows().Schema, options);

        await Task.WhenAll(Enumerable.Range(0, 2).Select(StreamAsync));

        await Account.AssertHoldsAsync(table, Enumerable.Range(0, 2).SelectMany(LeftBy));

        // Each step brings a row that stays, and replaces the other row that the step before brought.
        async Task StreamAsync(int writer)
        {
            for (var step = 0; step < 6; step++)
            {
                var rows = Account.Rows(Account.Of(writer, step), Account.Of(10 + (2 * step) + writer));
                await table.UpsertAsync(rows, ById);
            }
        }

        static IEnumerable<Account> LeftBy(int writer) =>
            [Account.Of(writer, 5), .. Enumerable.Range(0, 6).Select(step => Account.Of(10 + (2 * step) + writer))];
    }

    /// <summary>
    /// Makes upserts wait in the table's grain behind one that is held up, and then lets them all go.
    /// </summary>
    private async Task<List<Task<ChangeSummary>>> SendTogetherAsync(
        IPartitionTable table,
        List<(string Writer, long Sequence, Account[] Rows)> upserts
    )
    {
        var backend = store.Store.Backend;
        var head = await ((PartitionTable)table).FindAsync(default);
        var grains = await backend.GrainsAsync();
        var grain = grains.GetGrain<IUpsertGrain>(head.Key.GrainKey());
        var waiting = new List<(Guid Id, SmallUpsert Upsert)>();
        foreach (var (writer, sequence, rows) in upserts.Prepend(("first", 1, [])))
        {
            var packed = await SmallUpserts.TryPackAsync(head, Account.Rows(rows), ById.AsLoad(), default);
            var sender = new WriterSequence(writer, sequence, IsPooled: false);
            waiting.Add((Guid.NewGuid(), packed with { Table = head.Key, Writer = sender, SentAfter = head.Version }));
        }

        await using (await TableTurn.TakeAsync(grains.Table(head.Key), TurnKind.Change, default))
        {
            // A poll that ends with no result shows that its upsert is in the queue.
            Assert.Null(await grain.PollAsync(waiting[0].Id, waiting[0].Upsert));
            Assert.All(
                await Task.WhenAll(waiting[1..].Select(one => grain.PollAsync(one.Id, one.Upsert))),
                Assert.Null
            );
        }

        return [.. waiting[1..].Select(ResultOfAsync)];

        async Task<ChangeSummary> ResultOfAsync((Guid Id, SmallUpsert Upsert) one) =>
            await grain.PollAsync(one.Id, one.Upsert) ?? await ResultOfAsync(one);
    }
}
