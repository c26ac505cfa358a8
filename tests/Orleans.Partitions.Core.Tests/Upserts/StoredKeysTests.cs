using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Upserts;

namespace Orleans.Partitions.Core.Tests.Upserts;

public sealed class StoredKeysTests
{
    [Theory]
    [InlineData(3, false)]
    [InlineData(1000, false)]
    [InlineData(int.MaxValue, false)]
    [InlineData(long.MaxValue, true)]
    [InlineData(1000, true)]
    public void AscendingKeys_GiveEachRowOfAWantedKey(long reach, bool isWide)
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            var drawn = Enumerable.Range(0, random.Next(1, 600)).Select(_ => random.NextInt64(-reach, reach));
            long[] ids = [.. drawn.Concat(seed % 2 == 0 ? [-reach - 1, reach] : []).Order()];
            var others = Enumerable.Range(0, 20).Select(_ => random.NextInt64(-reach, reach));
            long[] wanted = [.. random.GetItems(ids, 4).Concat(others).Append(ids[^1]).Distinct()];
            var batch = Batches.Of(("id", Column([.. ids])), ("row", Enumerable.Range(0, ids.Length).ToArray()));
            var key = new UpsertKey(batch.Schema, ["id"], newest: "row");

            var stored = Assert.IsType<AscendingKeys>(StoredKeys.Copy(key, batch));
            var rows = new int[ids.Length];
            var count = stored.SelectCandidates(matcher: null, new KeyValues(key, [Column([null, .. wanted])]), rows);
            using var found = new RowAddress(0, 0).Attach(stored, rows.AsSpan(0, count));

            var expected = Batches.Rows(batch).Where(row => wanted.Contains(ids[(int)row[1]]));
            Assert.Equal(expected, Batches.Rows(found).Select(row => row[..2]));
        }

        IArrowArray Column(long?[] values) =>
            Batches.Column(isWide ? values : values.Select(value => (int?)value).ToArray());
    }

    [Fact]
    public void KeysThatFallOrAreNull_AreKeptAsTheyAre()
    {
        foreach (var ids in new long?[][] { [1, 3, 2], [null, 1, 2] })
        {
            var batch = Batches.Of(("id", ids));
            Assert.IsNotType<AscendingKeys>(StoredKeys.Copy(new UpsertKey(batch.Schema, ["id"], newest: null), batch));
        }
    }
}
