global using Orleans.Partitions.Cli.Tests.Support;
global using static Orleans.Partitions.Cli.Tests.Support.Command;
