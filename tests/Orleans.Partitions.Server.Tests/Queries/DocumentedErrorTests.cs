namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>A wrong query raises the exception that the table of errors in docs/sdk.md gives for it.</summary>
public sealed class DocumentedErrorTests(TestStore store) : IClassFixture<TestStore>
{
    [Fact]
    public async Task UnknownColumn_IsInvalidInput_AndABadFilterIsAnInvalidOption()
    {
        var table = await store.LoadAsync(RowSource.FromRecords([new { Id = 1 }]), new());

        await Assert.ThrowsAsync<InvalidInputException>(() => table.ReadAsync(new() { Where = "typo = 1" }));
        await Assert.ThrowsAsync<InvalidInputException>(() => table.ReadAsync(new() { OrderBy = ["typo"] }));
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.ReadAsync(new() { Where = "id =" }));
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.ReadAsync(new() { Where = "id = 'text'" }));
    }
}
