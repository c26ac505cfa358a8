using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Cli.Verbs;

return await new CommandLine(AllVerbs.Create(), Terminal.OfProcess()).RunAsync(args);
