using Orleans.Partitions;
using WordPartitioner;

if (args is not [var folder, var input])
{
    Console.Error.WriteLine("Usage: WordPartitioner STORE-FOLDER WORDS.csv");
    return 2;
}

var options = new EmbeddedOptions();
options.AddPartitioner("chosen-word", new ChosenWord());
await using var store = EmbeddedStore.Open(folder, options);

var table = store.GetTable("words");
var layout = new LayoutOptions { By = "custom:chosen-word" };
await table.LoadAsync(
    InputFiles.Open([input]),
    new LoadOptions
    {
        Table = new TableOptions { Layout = layout },
        Overwrite = true,
    }
);

foreach (var partition in (await table.DescribeAsync()).Partitions)
{
    Console.WriteLine($"Partition {partition.Index} has {partition.Rows} words.");
}

return 0;
